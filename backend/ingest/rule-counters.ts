import { Counter, Gauge } from 'prom-client';
import type { Runtime } from '../contract/runtime';
import type { DeadLetters } from './dead-letters';
import type { RuleBook } from './rules/rule-book';

/** No rule can have this name. */
export const NO_RULE = '(no rule)';
/** Nor this, under which Sparkplug's messages are counted and kept as dead letters. */
export const SPARKPLUG = '(sparkplug)';

/** What one rule has done since the server started. */
export class RuleCounters {
  messages = 0;
  records = 0;
  rejections = 0;
  deadLetters = 0;
  refusals = 0;
  /** Its messages that are not yet durable. */
  backlog = 0;
}

export type RuleCounts = Readonly<RuleCounters> & { readonly deadLettersKept: number };

const metrics: readonly (readonly [keyof RuleCounts, name: string, help: string])[] = [
  ['messages', 'messages_total', 'Messages that a rule was run on.'],
  ['records', 'records_total', 'Records stored.'],
  ['rejections', 'rejections_total', 'Records that their table rejected.'],
  ['deadLetters', 'dead_letters_total', 'Messages kept as dead letters.'],
  ['refusals', 'refusals_total', 'Messages that could not be kept, and so were not acknowledged.'],
  ['backlog', 'backlog', 'Messages received and not yet durable.'],
  ['deadLettersKept', 'dead_letters_kept', 'Dead letters that wait to be replayed or cleared.'],
];

/** Plain counters, read only when metrics are scraped: looking up a label for every message would cost too much. */
export class RuleMetrics {
  private readonly byRule = new Map<string, RuleCounters>();

  constructor(
    private readonly rules: RuleBook,
    private readonly deadLetters: DeadLetters,
    runtime: Runtime,
  ) {
    for (const [field, suffix, help] of metrics) {
      const collect = (): void => {
        metric.reset();
        for (const [rule, counts] of this.snapshot()) metric.inc({ rule }, counts[field]);
      };
      const options = { name: `twinscope_ingest_${suffix}`, help, labelNames: ['rule'], registers: [runtime.metrics] };
      const metric = new (suffix.endsWith('_total') ? Counter : Gauge)({ ...options, collect });
    }
  }

  of(rule: string): RuleCounters {
    let counters = this.byRule.get(rule);
    if (!counters) this.byRule.set(rule, (counters = new RuleCounters()));
    return counters;
  }

  /** For each rule, and for `NO_RULE`, which also takes the dead letters of rules that are gone. */
  snapshot(): Map<string, RuleCounts> {
    const others = this.byRule.has(SPARKPLUG) ? [NO_RULE, SPARKPLUG] : [NO_RULE];
    const names = [...this.rules.list().map(({ name }) => name), ...others];
    const counts = new Map(names.map((name) => [name, { ...this.of(name), deadLettersKept: 0 }]));
    for (const { rule } of this.deadLetters.list()) (counts.get(rule) ?? counts.get(NO_RULE)!).deadLettersKept++;
    return counts;
  }
}
