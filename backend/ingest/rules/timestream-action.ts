import { TwinscopeError } from '../../contract/error';
import { quoted } from '../../store/catalog/rules';
import { gapRecord, type Dimension, type Scalar, type TableName, type TelemetryRecord } from '../../store/record';
import type { SqlVersion } from '../evaluate/compiler';
import type { MessageEvaluator, MessageContext } from '../evaluate/message-context';
import {
  decimalOf,
  describeType,
  isDecimal,
  isObject,
  NoValue,
  toJson,
  intOrDecimal,
  type RuleValue,
} from '../evaluate/value';
import type { TimestreamActionDefinition } from './definition';
import type { Silence } from '../gaps';
import { compileTime } from './record-time';

/** Compiles the template at a path within the action. */
export type TemplateCompiler = (text: string, place: string) => MessageEvaluator<string>;

export interface Write {
  /** `key` is the same text for the same table. */
  readonly table: TableName & { readonly key: string };
  readonly records: readonly TelemetryRecord[];
  readonly silences?: readonly Silence[];
  /** Set where the records are as `readings()` found them: the payload, not the rule, chose their types and units. */
  readonly readings?: { readonly units: ReadonlyMap<string, string> };
}

/** The records of one result. A measure that cannot be one is left out and reported. */
export type TimestreamAction = (
  context: MessageContext,
  result: RuleValue,
  report: (reason: string) => void,
) => Write | undefined;

/** So much text counts as one value against the work that a message may cause. */
const CHARACTERS_PER_VISIT = 8;

function fitsBigint(value: RuleValue): value is bigint {
  return typeof value === 'bigint' && BigInt.asIntN(64, value) === value;
}

/** `undefined` for a number that its type cannot hold. */
function scalarOf(value: RuleValue, version: SqlVersion): Scalar | undefined {
  if (typeof value === 'string') return { type: 'VARCHAR', value };
  if (typeof value === 'boolean') return { type: 'BOOLEAN', value };
  if (typeof value === 'bigint') return fitsBigint(value) ? { type: 'BIGINT', value } : undefined;
  if (!isDecimal(value)) return { type: 'VARCHAR', value: toJson(value) };
  // Only the first SQL version keeps 10.0 a Decimal.
  const double = Number(value);
  if (version !== '2015-10-08' && Number.isInteger(double) && decimalOf(value).isInteger()) {
    const integer = intOrDecimal(decimalOf(value));
    if (fitsBigint(integer)) return { type: 'BIGINT', value: integer };
  }
  return Number.isFinite(double) ? { type: 'DOUBLE', value: double } : undefined;
}

/** A template that has to give some text. */
function nonEmptyTemplate(
  compile: TemplateCompiler,
  text: string,
  place: string,
  what: string,
): MessageEvaluator<string> {
  const evaluate = compile(text, place);
  return (context) => {
    const value = evaluate(context);
    if (value === '') throw new TwinscopeError('invalid', `${what} is empty: the message has nothing for ${text}`);
    return value;
  };
}

/** Builds anew only when a text differs from the time before. The store finds shared dimensions faster. */
function cachedByTexts<Built>(
  templates: readonly MessageEvaluator<string>[],
  build: (texts: string[]) => Built,
): MessageEvaluator<Built> {
  const texts: string[] = [];
  let built: Built | undefined;
  return (context) => {
    for (let at = 0; at < templates.length; at++) {
      const text = templates[at]!(context);
      if (text === texts[at]) continue;
      texts[at] = text;
      built = undefined;
    }
    return (built ??= build(texts));
  };
}

export function compileTimestreamAction(
  action: TimestreamActionDefinition,
  version: SqlVersion,
  compile: TemplateCompiler,
): TimestreamAction {
  const tableOf = cachedByTexts(
    [
      nonEmptyTemplate(compile, action.databaseName, 'databaseName', 'the database name'),
      nonEmptyTemplate(compile, action.tableName, 'tableName', 'the table name'),
    ],
    (names) => ({ database: names[0]!, table: names[1]!, key: JSON.stringify(names) }),
  );
  const dimensionsOf = cachedByTexts(
    action.dimensions.map(({ name, value }, at) =>
      nonEmptyTemplate(compile, value, `dimensions[${at}].value`, `the dimension "${name}"`),
    ),
    (values) => action.dimensions.map(({ name }, at) => ({ name, value: values[at]! })),
  );
  const timeOf = compileTime(action.timestamp, (text) => compile(text, 'timestamp.value'));

  return (context, result, report) => {
    if (result === undefined) return undefined;
    if (!isObject(result)) {
      throw new TwinscopeError(
        'invalid',
        `SELECT gives ${describeType(result)}, not an object; name each measure with AS`,
      );
    }
    context.visit(result.size);
    // V8 gives an array room for 17 items at its first `push`, and thousands of messages are in memory at once.
    const records = new Array<TelemetryRecord>(result.size);
    let count = 0;
    let silences: Silence[] | undefined;
    let dimensions: readonly Dimension[] | undefined;
    let time: bigint | undefined;
    result.forEach((value, measureName) => {
      // Timestream has neither a null nor an empty text.
      if (value === undefined || value === null || value === '') return;
      const measure = value instanceof NoValue ? undefined : scalarOf(value, version);
      if (!measure && !(value instanceof NoValue)) {
        const type = isDecimal(value) ? 'DOUBLE' : 'BIGINT; cast it to Double';
        return report(`${quoted(measureName)} is out of range for a ${type}`);
      }
      // With UNNEST, SELECT * writes the whole array out again for each of its elements.
      if (measure?.type === 'VARCHAR') context.visit(Math.floor(measure.value.length / CHARACTERS_PER_VISIT));
      dimensions ??= dimensionsOf(context);
      time ??= timeOf(context, dimensions, result);
      const prefixes = value instanceof NoValue ? value.prefixes : undefined;
      if (measure) records[count++] = { dimensions, measureName, time, measure };
      else if (prefixes) (silences ??= []).push({ dimensions, time, prefixes });
      else records[count++] = gapRecord({ dimensions, measureName, time });
    });
    if (count < records.length) records.length = count;
    if (count === 0 && !silences) return undefined;
    const units = context.findings.unitsOfReadings?.get(result);
    return { table: tableOf(context), records, silences, readings: units && { units } };
  };
}
