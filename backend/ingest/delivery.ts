import type { ErrorKind, TwinscopeError } from '../contract/error';
import type { Backlog } from './backlog';
import type { Destinations, WriteWatcher } from './destinations';
import type { Message } from './message';
import type { Failure, RuleOutput } from './rules/rule';
import type { Write } from './rules/timestream-action';
import type { RuleCounters } from './rule-counters';

/** The same records will be stored once the disk or the remote store is back. */
const outages: readonly ErrorKind[] = ['unavailable', 'busy', 'timeout', 'connectorFailure', 'connectorTimeout'];

/** Roughly what a record takes in memory, which for a compact array of samples is far more than its payload. */
const RECORD_BYTES = 200;

export const DONE: Promise<unknown> = Promise.resolve();

/** A promise whose rejection nobody has to handle. */
export function allOf(promises: readonly Promise<unknown>[]): Promise<unknown> {
  if (promises.length < 2) return promises[0] ?? DONE;
  const all = Promise.all(promises);
  all.catch(() => undefined);
  return all;
}

export interface DeliveryPolicy {
  /** Whether the sender tries again. An outage then withholds the acknowledgement, and makes no dead letter. */
  readonly resends: boolean;
  /** Called once every write has its outcome, to keep the failures as a dead letter. */
  conclude(failures: readonly Failure[]): Promise<void> | undefined;
  /** Reports that the message is not kept, and gives the error for its sender. */
  refuse(error: unknown): TwinscopeError;
}

/**
 * What one rule made of one message, until it is durable. It has no promise of its own, but shares that of its batch:
 * with thousands in flight, a chain of promises for each cost more than the rule itself.
 */
export class Delivery implements WriteWatcher {
  private readonly failures: Failure[] = [];
  private bytes = 0;
  /** The writes that have no outcome yet. */
  private unsettled = 0;
  private outage?: TwinscopeError;

  constructor(
    private readonly message: Message,
    private readonly policy: DeliveryPolicy,
    private readonly counters: RuleCounters,
    private readonly backlog: Backlog,
  ) {}

  start({ writes, failures }: RuleOutput, destinations: Destinations): Promise<unknown> {
    this.counters.backlog++;
    this.bytes = writes.reduce((sum, { records }) => sum + records.length * RECORD_BYTES, this.message.payload.length);
    this.backlog.enter(this.bytes);
    for (const failure of failures) this.failures.push(failure);
    this.unsettled = writes.length;
    if (writes.length === 0) return this.finish() ?? DONE;
    if (writes.length === 1) return destinations.write(writes[0]!, this);
    return allOf(writes.map((write) => destinations.write(write, this)));
  }

  written({ table, records }: Write, rejections: readonly string[]): Promise<void> | undefined {
    this.counters.records += records.length - rejections.length;
    this.counters.rejections += rejections.length;
    for (const reason of rejections) this.failures.push({ reason, table });
    return this.settleOne();
  }

  failed({ table, records }: Write, error: TwinscopeError): Promise<void> | undefined {
    if (this.policy.resends && outages.includes(error.kind)) {
      this.outage = error;
    } else {
      this.counters.rejections += records.length;
      this.failures.push({ reason: error.message, table });
    }
    return this.settleOne();
  }

  private settleOne(): Promise<void> | undefined {
    this.unsettled--;
    return this.unsettled === 0 ? this.finish() : undefined;
  }

  private finish(): Promise<void> | undefined {
    const concluded = this.outage ? Promise.reject(this.outage) : this.policy.conclude(this.failures);
    if (!concluded) return void this.leave();
    const finished = concluded
      .catch((error: unknown) => Promise.reject(this.policy.refuse(error)))
      .finally(() => this.leave());
    finished.catch(() => undefined);
    return finished;
  }

  private leave(): void {
    this.counters.backlog--;
    this.backlog.leave(this.bytes);
  }
}
