import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import { TwinscopeError } from '../../contract/error';
import type { Runtime } from '../../contract/runtime';
import { didYouMean } from '../../contract/suggest';
import type { Documents } from '../../store/documents';
import type { Destinations } from '../destinations';
import { checkRuleName, readDefinition, type RuleDefinition } from './definition';
import { Rule } from './rule';

const COLLECTION = 'rules';
const TOPICS_REMEMBERED = 50_000;
const LONGEST_TOPIC_REMEMBERED = 256;

interface StoredRule {
  readonly createdAt: number;
  readonly definition: RuleDefinition;
}

export type PutOutcome = 'created' | 'replaced' | 'unchanged';

/** The topic rules. A change is on disk before it takes effect. Definitions are AWS IoT's JSON, unchecked. */
export class RuleBook {
  private readonly rules = new Map<string, Rule>();
  private sorted: readonly Rule[] = [];
  private readonly byTopic = new Map<string, readonly Rule[]>();
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly documents: Documents,
    private readonly destinations: Destinations,
    private readonly runtime: Runtime,
  ) {}

  async load(): Promise<void> {
    // A rule that was accepted stays valid when a limit is lowered.
    const limits = { ...this.runtime.limits, statementLength: Infinity, statementDepth: Infinity };
    for await (const batch of this.documents.read(COLLECTION)) {
      for (const { id, body } of batch) {
        const { definition, createdAt } = JSON.parse(body) as StoredRule;
        this.rules.set(id, new Rule(id, definition, createdAt, limits));
      }
    }
    this.reindex();
  }

  /** By name. */
  list(): readonly Rule[] {
    return this.sorted;
  }

  find(name: string): Rule | undefined {
    return this.rules.get(name);
  }

  get(name: string): Rule {
    const rule = this.find(name);
    if (rule) return rule;
    throw new TwinscopeError('notFound', `there is no rule "${name}"${didYouMean(name, this.rules.keys())}`);
  }

  /** The rules whose FROM matches a topic, disabled ones too. */
  matching(topic: string): readonly Rule[] {
    const known = this.byTopic.get(topic);
    if (known) return known;
    const levels = topic.split('/');
    const rules = this.sorted.filter((rule) => rule.topicFilter?.matches(levels));
    if (this.byTopic.size === TOPICS_REMEMBERED) this.byTopic.clear();
    if (topic.length <= LONGEST_TOPIC_REMEMBERED) this.byTopic.set(topic, rules);
    return rules;
  }

  /** Checks a rule and keeps nothing. */
  compile(name: string, definition: unknown): Rule {
    checkRuleName(name);
    return new Rule(name, readDefinition(definition), this.find(name)?.createdAt ?? Date.now(), this.runtime.limits);
  }

  create(name: string, definition: unknown): Promise<void> {
    return this.inTurn(() => {
      if (this.rules.has(name)) throw new TwinscopeError('conflict', `the rule "${name}" exists already`);
      return this.save(this.compile(name, definition));
    });
  }

  replace(name: string, definition: unknown): Promise<void> {
    return this.inTurn(() => this.save(this.compile(this.get(name).name, definition)));
  }

  /** Creates or replaces a rule, and the local tables that it names. */
  put(name: string, definition: unknown, { dryRun = false } = {}): Promise<PutOutcome> {
    return this.inTurn(async () => {
      const [present, rule] = [this.find(name), this.compile(name, definition)];
      const unchanged = isDeepStrictEqual(present?.definition, rule.definition);
      if (!dryRun) {
        for (const table of rule.fixedTables) await this.destinations.ensure(table);
        if (!unchanged) await this.save(rule);
      }
      if (unchanged) return 'unchanged';
      return present ? 'replaced' : 'created';
    });
  }

  setEnabled(name: string, enabled: boolean): Promise<void> {
    return this.inTurn(() => this.save(this.compile(name, { ...this.get(name).definition, ruleDisabled: !enabled })));
  }

  delete(name: string): Promise<void> {
    return this.inTurn(async () => {
      await this.documents.commit([{ kind: 'delete', collection: COLLECTION, id: this.get(name).name }]);
      this.rules.delete(name);
      this.reindex();
      this.runtime.log.info({ rule: name }, 'rule deleted');
    });
  }

  private async save(rule: Rule): Promise<void> {
    const stored: StoredRule = { createdAt: rule.createdAt, definition: rule.definition };
    await this.documents.commit([{ kind: 'put', collection: COLLECTION, id: rule.name, body: JSON.stringify(stored) }]);
    this.rules.set(rule.name, rule);
    this.reindex();
    this.runtime.log.info({ rule: rule.name, enabled: rule.enabled }, 'rule saved');
  }

  private reindex(): void {
    this.byTopic.clear();
    this.sorted = [...this.rules.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }
}
