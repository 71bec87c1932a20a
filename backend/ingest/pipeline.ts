import type { Caller } from '../contract/access';
import { asTwinscopeError, type TwinscopeError } from '../contract/error';
import type { Runtime } from '../contract/runtime';
import { Backlog } from './backlog';
import type { DeadLetter, DeadLetterFilter, DeadLetters } from './dead-letters';
import { allOf, Delivery, DONE, type DeliveryPolicy } from './delivery';
import type { Destinations } from './destinations';
import { MessageContext } from './evaluate/message-context';
import { receiptTime, type Message } from './message';
import { addressOf } from './rules/basic-ingest';
import { errorReport, type Publication } from './rules/error-action';
import type { Failure, Rule, RuleOutput } from './rules/rule';
import type { RuleBook } from './rules/rule-book';
import { NO_RULE, SPARKPLUG, type RuleMetrics, type RuleCounters } from './rule-counters';
import type { BrokerLink } from './sparkplug/link';
import { WarningPace } from './warnings';

const REASONS_KEPT = 10;

/** Where a message came from. */
export interface Sender {
  /** It sends the message again unless it is acknowledged, so an outage is better passed back than made a dead letter. */
  readonly resends: boolean;
  /** It can be told that a message is past its token's limits. MQTT 3 cannot say so, and gets a dead letter. */
  readonly hearsRefusals?: boolean;
  /** Its own broker, for an error action. Otherwise the report goes to the embedded broker and the rules. */
  readonly publish?: (report: Publication) => void;
  /** The way back to a Sparkplug node. Only what comes with one is taken for Sparkplug. */
  readonly link?: BrokerLink;
}

/** Takes the messages of a protocol that needs no rule. */
export interface Decoder {
  /** Like the pipeline's own, but undefined for a message that is not the protocol's. */
  accept(message: Message, link: BrokerLink): Promise<unknown> | undefined;
  /** What one of its dead letters gives now. */
  replay(message: Message): RuleOutput;
}

export interface ReplayOutcome {
  readonly replayed: number;
  /** These stay, with their new reasons. */
  readonly failed: number;
}

interface Dependencies {
  readonly rules: RuleBook;
  readonly destinations: Destinations;
  readonly deadLetters: DeadLetters;
  readonly ruleMetrics: RuleMetrics;
}

function abridged(failures: readonly Failure[]): readonly Failure[] {
  const more = failures.length - REASONS_KEPT;
  return more > 0 ? [...failures.slice(0, REASONS_KEPT), { reason: `and ${more} more` }] : failures;
}

function reasonsOf(failures: readonly Failure[]): string[] {
  return abridged(failures).map(({ reason }) => reason);
}

function failing(reason: string): RuleOutput {
  return { writes: [], failures: [{ reason }] };
}

/** The error for each database that the writes name and the caller does not reach. */
function trespassesOf({ writes }: RuleOutput, caller: Caller | undefined): TwinscopeError[] {
  if (!caller?.limits) return [];
  const databases = new Set(writes.map(({ table }) => table.database).filter((name) => !caller.reachesDatabase(name)));
  return [...databases].map((database) => caller.pastLimits(`the database "${database}"`));
}

/** The output with failures in place of the writes that are past the caller's limits. */
function confined(output: RuleOutput, caller: Caller | undefined): RuleOutput {
  if (!caller?.limits) return output;
  return {
    writes: output.writes.filter(({ table }) => caller.reachesDatabase(table.database)),
    failures: [...trespassesOf(output, caller).map(({ reason }) => ({ reason })), ...output.failures],
  };
}

/** Takes each message through its rules, to a table or to the dead letters. */
export class Pipeline {
  readonly backlog: Backlog;
  /** The embedded broker's way to its subscribers. */
  toSubscribers?: (report: Publication) => void;
  sparkplug?: Decoder;
  private readonly warnings = new WarningPace();

  constructor(
    private readonly dependencies: Dependencies,
    private readonly runtime: Runtime,
  ) {
    this.backlog = new Backlog(runtime.limits);
  }

  /**
   * Resolves once all that the rules made of the message is durable. If it rejects, do not acknowledge; the fault is
   * already logged, so a caller with nothing to acknowledge may ignore the promise.
   */
  accept(message: Message, sender: Sender): Promise<unknown> {
    const outputs = this.outputsOf(message);
    if (sender.hearsRefusals) {
      const [trespass] = outputs.flatMap(({ output }) => trespassesOf(output, message.caller));
      if (trespass) return Promise.reject(trespass);
    }
    const deliveries = outputs.map(({ name, output }) => this.deliver(name, output, message, sender));
    const decoded = sender.link && this.sparkplug?.accept(message, sender.link);
    if (decoded) deliveries.push(decoded);
    if (deliveries.length === 0) this.dependencies.ruleMetrics.of(NO_RULE).messages++;
    return allOf(deliveries);
  }

  /** Stores what a rule or a decoder made of a message. The promise is like that of `accept`. */
  deliver(name: string, output: RuleOutput, message: Message, sender: Sender): Promise<unknown> {
    const counters = this.countersOf(name);
    counters.messages++;
    const policy: DeliveryPolicy = {
      resends: sender.resends,
      conclude: (failures) =>
        failures.length === 0 ? undefined : this.keepDeadLetter(name, message, failures, sender),
      refuse: (error) => this.refusal(name, asTwinscopeError(error)),
    };
    const delivery = new Delivery(message, policy, counters, this.backlog);
    return delivery.start(confined(output, message.caller), this.dependencies.destinations);
  }

  /** Keeps as a dead letter a message that no rule can be run on. */
  reject(message: Message, reason: string): Promise<unknown> {
    return this.deliver(NO_RULE, failing(reason), message, { resends: false });
  }

  /**
   * Runs each dead letter's rule on it again, as the rule is now. The message keeps its receipt time, so the records
   * that were stored the first time are identical resends.
   */
  async replay(filter: DeadLetterFilter): Promise<ReplayOutcome> {
    const { deadLetters, destinations } = this.dependencies;
    const letters = deadLetters.list(filter);
    let replayed = 0;
    const replayOne = (letter: DeadLetter): Promise<unknown> => {
      if (letter.rule === NO_RULE) return DONE;
      const conclude: DeliveryPolicy['conclude'] = async (failures) => {
        if (failures.length > 0) return deadLetters.update(letter, reasonsOf(failures));
        await deadLetters.remove([letter]);
        replayed++;
      };
      const policy = { resends: false, conclude, refuse: asTwinscopeError };
      return new Delivery(letter.message, policy, this.countersOf(letter.rule), this.backlog).start(
        confined(this.replayedOutput(letter), letter.message.caller),
        destinations,
      );
    };
    const replays: Promise<unknown>[] = [];
    for (const letter of letters) {
      while (this.backlog.isFull) await this.backlog.room();
      replays.push(replayOne(letter));
    }
    await Promise.all(replays);
    return { replayed, failed: letters.length - replayed };
  }

  private replayedOutput({ rule, message }: DeadLetter): RuleOutput {
    if (rule === SPARKPLUG) return this.sparkplug?.replay(message) ?? failing('ingest.sparkplug is not set');
    return this.outputOf(rule, new MessageContext(message, this.runtime.limits));
  }

  private outputsOf(message: Message): { readonly name: string; readonly output: RuleOutput }[] {
    const context = new MessageContext(message, this.runtime.limits);
    const addressedRule = addressOf(message.topic).rule;
    if (addressedRule !== undefined) return [{ name: addressedRule, output: this.outputOf(addressedRule, context) }];
    const outputs = [];
    for (const rule of this.dependencies.rules.matching(message.topic)) {
      if (rule.enabled) outputs.push({ name: rule.name, output: rule.apply(context) });
    }
    return outputs;
  }

  private outputOf(name: string, context: MessageContext): RuleOutput {
    const rule = this.dependencies.rules.find(name);
    if (rule?.enabled) return rule.apply(context);
    return failing(rule ? `the rule "${name}" is disabled` : `there is no rule "${name}"`);
  }

  /** A topic of Basic Ingest can name anything, so only rules that exist get counters of their own. */
  private countersOf(name: string): RuleCounters {
    const exists = this.dependencies.rules.find(name) ?? (name === SPARKPLUG && this.sparkplug);
    return this.dependencies.ruleMetrics.of(exists ? name : NO_RULE);
  }

  private async keepDeadLetter(
    name: string,
    message: Message,
    failures: readonly Failure[],
    sender: Sender,
  ): Promise<void> {
    const reasons = reasonsOf(failures);
    await this.dependencies.deadLetters.add(name, message, reasons);
    this.countersOf(name).deadLetters++;
    const rule = this.dependencies.rules.find(name);
    if (this.mayWarnNow('dead letter', rule)) {
      const advice = 'a message was kept as a dead letter; see "twinscope rule dead-letters"';
      this.runtime.log.warn({ rule: name, topic: message.topic, reason: reasons[0] }, advice);
    }
    const report = rule?.enabled && errorReport(rule, message, abridged(failures), this.runtime.limits);
    if (!report) return;
    if (sender.publish) return sender.publish(report);
    this.toSubscribers?.(report);
    const { topic, payload } = report;
    void this.accept({ topic, payload, caller: message.caller, receivedAt: receiptTime() }, { resends: false });
  }

  private refusal(name: string, error: TwinscopeError): TwinscopeError {
    this.countersOf(name).refusals++;
    if (this.mayWarnNow('refusal', this.dependencies.rules.find(name))) {
      this.runtime.log.error({ rule: name }, `messages cannot be kept, and are not acknowledged: ${error.message}`);
    }
    return error;
  }

  private mayWarnNow(subject: string, rule: Rule | undefined): boolean {
    return this.warnings.allows(`${subject} ${rule?.name ?? NO_RULE}`);
  }
}
