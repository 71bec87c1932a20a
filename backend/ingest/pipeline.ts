import { LRUCache } from 'lru-cache';
import { asTwinscopeError, type ErrorKind, type TwinscopeError } from '../contract/error';
import type { Runtime } from '../contract/runtime';
import { Backlog } from './backlog';
import type { DeadLetter, DeadLetterFilter, DeadLetters } from './dead-letters';
import type { Destinations } from './destinations';
import { Frame } from './evaluate/frame';
import { receiptTime, type Message } from './message';
import { addressOf } from './rules/basic-ingest';
import { errorReport, type Publication } from './rules/error-action';
import type { Failure, Rule } from './rules/rule';
import type { RuleBook } from './rules/rule-book';
import type { Write } from './rules/timestream-action';
import { NO_RULE, type Tallies } from './tallies';

const REASONS_KEPT = 10;
const WARNING_INTERVAL_MS = 60_000;

/** The same records will be stored once the disk or the remote store is back. */
const outages: readonly ErrorKind[] = ['unavailable', 'busy', 'timeout', 'connectorFailure', 'connectorTimeout'];

/** Where a message came from. */
export interface Sender {
  /** It sends the message again unless it is acknowledged, so an outage is better passed back than made a dead letter. */
  readonly resends: boolean;
  /** Its own broker, for an error action. Otherwise the report goes to the embedded broker and the rules. */
  readonly publish?: (report: Publication) => void;
}

export interface ReplayOutcome {
  readonly replayed: number;
  /** These stay, with their new reasons. */
  readonly failed: number;
}

interface Parts {
  readonly rules: RuleBook;
  readonly destinations: Destinations;
  readonly deadLetters: DeadLetters;
  readonly tallies: Tallies;
}

function abridged(failures: readonly Failure[]): readonly Failure[] {
  const more = failures.length - REASONS_KEPT;
  return more > 0 ? [...failures.slice(0, REASONS_KEPT), { reason: `and ${more} more` }] : failures;
}

/** Takes each message through its rules, to a table or to the dead letters. */
export class Pipeline {
  readonly backlog: Backlog;
  /** The embedded broker's way to its subscribers. */
  toSubscribers?: (report: Publication) => void;
  private readonly warned = new LRUCache<string, true>({ max: 1000, ttl: WARNING_INTERVAL_MS });

  constructor(
    private readonly parts: Parts,
    private readonly runtime: Runtime,
  ) {
    this.backlog = new Backlog(runtime.limits);
  }

  /** Resolves once all that the rules made of the message is durable. If it rejects, do not acknowledge. */
  accept(message: Message, sender: Sender): Promise<unknown> {
    const { rules, tallies } = this.parts;
    const address = addressOf(message.topic);
    const frame = new Frame(message, address.topic, this.runtime.limits);
    if (address.rule !== undefined) {
      const rule = rules.find(address.rule);
      return rule?.enabled
        ? this.run(rule, frame, sender)
        : this.reject(message, this.absence(address.rule), address.rule);
    }
    const runs = rules.matching(message.topic).flatMap((rule) => (rule.enabled ? this.run(rule, frame, sender) : []));
    if (runs.length === 0) tallies.of(NO_RULE).messages++;
    return runs.length === 1 ? runs[0]! : Promise.all(runs);
  }

  /** Keeps as a dead letter a message that no rule can be run on. */
  async reject(message: Message, reason: string, rule = NO_RULE): Promise<void> {
    const tally = this.parts.tallies.of(NO_RULE);
    tally.messages++;
    this.backlog.enter(message.payload.length);
    try {
      await this.keep(rule, message, [{ reason }]);
      tally.deadLetters++;
    } catch (error) {
      throw this.refusal(NO_RULE, error);
    } finally {
      this.backlog.leave(message.payload.length);
    }
  }

  /**
   * Runs each dead letter's rule on it again, as the rule is now. The message keeps its receipt time, so the records
   * that were stored the first time are identical resends.
   */
  async replay(filter: DeadLetterFilter): Promise<ReplayOutcome> {
    const replays: Promise<boolean>[] = [];
    for (const letter of this.parts.deadLetters.list(filter)) {
      while (this.backlog.isFull) await this.backlog.room();
      const replay = this.replayOne(letter);
      replay.catch(() => undefined);
      replays.push(replay);
    }
    const replayed = (await Promise.all(replays)).filter(Boolean).length;
    return { replayed, failed: replays.length - replayed };
  }

  private async replayOne(letter: DeadLetter): Promise<boolean> {
    const { rules, deadLetters } = this.parts;
    const { message } = letter;
    const rule = rules.find(letter.rule);
    if (letter.rule === NO_RULE) return false;
    this.backlog.enter(message.payload.length);
    try {
      const frame = new Frame(message, addressOf(message.topic).topic, this.runtime.limits);
      const failures = rule?.enabled ? await this.store(rule, frame, false) : [{ reason: this.absence(letter.rule) }];
      const reasons = abridged(failures).map(({ reason }) => reason);
      await (reasons.length > 0 ? deadLetters.update(letter, reasons) : deadLetters.remove([letter]));
      return reasons.length === 0;
    } finally {
      this.backlog.leave(message.payload.length);
    }
  }

  private async run(rule: Rule, frame: Frame, sender: Sender): Promise<void> {
    const { message } = frame;
    const tally = this.parts.tallies.of(rule.name);
    tally.messages++;
    tally.backlog++;
    this.backlog.enter(message.payload.length);
    try {
      const failures = abridged(await this.store(rule, frame, sender.resends));
      if (failures.length === 0) return;
      await this.keep(rule.name, message, failures);
      tally.deadLetters++;
      const report = errorReport(rule, frame, failures);
      if (report) this.republish(report, sender);
    } catch (error) {
      throw this.refusal(rule.name, error);
    } finally {
      tally.backlog--;
      this.backlog.leave(message.payload.length);
    }
  }

  private async store(rule: Rule, frame: Frame, passOutage: boolean): Promise<readonly Failure[]> {
    const { writes, failures } = rule.apply(frame);
    const rejections = await Promise.all(writes.map((write) => this.write(rule, write, passOutage)));
    return failures.concat(...rejections);
  }

  private async write(rule: Rule, write: Write, passOutage: boolean): Promise<Failure[]> {
    const { table, records } = write;
    const tally = this.parts.tallies.of(rule.name);
    try {
      const reasons = await this.parts.destinations.write(write);
      tally.records += records.length - reasons.length;
      tally.rejections += reasons.length;
      return reasons.map((reason) => ({ reason, table }));
    } catch (thrown) {
      const error = asTwinscopeError(thrown);
      if (passOutage && outages.includes(error.kind)) throw error;
      tally.rejections += records.length;
      return [{ reason: error.message, table }];
    }
  }

  private async keep(rule: string, message: Message, failures: readonly Failure[]): Promise<void> {
    const reasons = failures.map(({ reason }) => reason);
    await this.parts.deadLetters.add(rule, message, reasons);
    if (!this.isDueWarning(`dead letter ${this.parts.rules.find(rule)?.name}`)) return;
    const advice = 'a message was kept as a dead letter; see "twinscope rule dead-letters"';
    this.runtime.log.warn({ rule, topic: message.topic, reason: reasons[0] }, advice);
  }

  private republish(report: Publication, sender: Sender): void {
    if (sender.publish) return sender.publish(report);
    this.toSubscribers?.(report);
    const message = { topic: report.topic, payload: report.payload, receivedAt: receiptTime() };
    this.accept(message, { resends: false }).catch(() => undefined);
  }

  private refusal(rule: string, thrown: unknown): TwinscopeError {
    const error = asTwinscopeError(thrown);
    this.parts.tallies.of(rule).refusals++;
    if (this.isDueWarning(`refusal ${rule}`)) {
      this.runtime.log.error({ rule }, `messages cannot be kept, and are not acknowledged: ${error.message}`);
    }
    return error;
  }

  private absence(rule: string): string {
    return this.parts.rules.find(rule) ? `the rule "${rule}" is disabled` : `there is no rule "${rule}"`;
  }

  /** A faulty device repeats its fault with every message. */
  private isDueWarning(subject: string): boolean {
    if (this.warned.has(subject)) return false;
    this.warned.set(subject, true);
    return true;
  }
}
