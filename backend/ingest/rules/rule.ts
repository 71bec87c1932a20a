import { asTwinscopeError, TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import type { TableName } from '../../store/record';
import { Findings, type MessageEvaluator, type MessageContext } from '../evaluate/message-context';
import { compileStatement, compileTemplate, tooManyRecords, type CompiledStatement } from '../evaluate/statement';
import type { TopicFilter } from '../evaluate/topic-filter';
import type { RuleDefinition } from './definition';
import { compileTimestreamAction, type TimestreamAction, type Write } from './timestream-action';

/** Why some or all of a message was not stored. */
export interface Failure {
  readonly reason: string;
  readonly table?: TableName;
}

export interface RuleOutput {
  readonly writes: readonly Write[];
  readonly failures: readonly Failure[];
}

const STRAY_TEXT = 'the payload is not valid JSON, and the rule makes no record of it as a bare text or number';

/** Puts the field's path before an error's line and column. */
function withFieldPath<Result>(place: string, compile: () => Result): Result {
  try {
    return compile();
  } catch (error) {
    throw error instanceof TwinscopeError ? new TwinscopeError(error.kind, `${place}: ${error.message}`) : error;
  }
}

/** A topic rule, checked and ready to run. */
export class Rule {
  readonly topicFilter?: TopicFilter;
  private readonly errorTemplate?: MessageEvaluator<string>;
  private readonly statement: CompiledStatement;
  private readonly actions: readonly TimestreamAction[];

  constructor(
    readonly name: string,
    readonly definition: RuleDefinition,
    /** Epoch milliseconds. */
    readonly createdAt: number,
    limits: Limits,
  ) {
    const { sql, awsIotSqlVersion: version, actions, errorAction } = definition;
    const statement = withFieldPath('sql', () => compileStatement(sql, version, limits));
    const template = (text: string, place: string): MessageEvaluator<string> =>
      withFieldPath(place, () => compileTemplate(text, statement.scope, limits));
    this.statement = statement;
    this.topicFilter = statement.topicFilter;
    this.errorTemplate = errorAction && template(errorAction.republish.topic, 'errorAction.republish.topic');
    this.actions = actions.map(({ timestream }, index) =>
      compileTimestreamAction(timestream, version, (text, place) =>
        template(text, `actions[${index}].timestream.${place}`),
      ),
    );
  }

  get enabled(): boolean {
    return !this.definition.ruleDisabled;
  }

  /** The tables that it names outright, with no template. */
  get fixedTables(): TableName[] {
    return this.definition.actions
      .map(({ timestream }) => ({ database: timestream.databaseName, table: timestream.tableName }))
      .filter(({ database, table }) => !(database + table).includes('${'));
  }

  /** Where the error action republishes. */
  errorTopic(context: MessageContext): string | undefined {
    this.statement.setVariables(context);
    return this.errorTemplate?.(context);
  }

  /** The records that a message makes. One bad sample does not cost the others; going past a limit costs them all. */
  apply(context: MessageContext): RuleOutput {
    const writes: Write[] = [];
    const failures: Failure[] = [];
    const report = (reason: string): void => void failures.push({ reason });
    const findings = (context.findings = new Findings());
    let count = 0;
    const add = (write: Write | undefined): void => {
      if (!write) return;
      count += write.records.length;
      if (count > context.limits.recordsPerMessage) throw tooManyRecords(context.limits);
      writes.push(write);
    };
    try {
      this.statement.run(context, (result) => {
        for (const action of this.actions) {
          try {
            add(action(context, result, report));
          } catch (error) {
            if (!(error instanceof TwinscopeError) || error.kind === 'limit') throw error;
            report(error.message);
          }
        }
      });
      findings.faults?.forEach(report);
      if (findings.hasStrayText && writes.length + failures.length === 0) report(STRAY_TEXT);
      return { writes, failures };
    } catch (error) {
      return { writes: [], failures: [{ reason: asTwinscopeError(error).message }] };
    }
  }
}
