import { MAX_TIME, parseIsoTime } from '../../contract/time';
import type { SqlConstant, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant, rowField, listLiteral, rowLiteral } from '../terms';
import {
  arrayOf,
  commonType,
  isListType,
  isNumericSqlType,
  isRowType,
  sameType,
  typeText,
  type SqlScalarType,
  type SqlType,
} from '../types';
import { DAY, floorTo, strftime, fractionOf, remainderIn } from './calendar';

const matching = (pattern: string, template: string): string =>
  `CASE WHEN regexp_full_match(@0, '(?i) *(${pattern}) *') THEN ${template} END`;

const CLOCK = String.raw`\d\d:\d\d(:\d\d(\.\d+)?)?`;
const withSeconds = (text: string): string =>
  String.raw`regexp_replace(${text}, '^(.{10}[T ]\d\d:\d\d)([^:]|$)', '\1:00\2')`;
const textToTimestamp = matching(
  String.raw`\d{4}-\d\d-\d\d([T ]${CLOCK} ?(Z|[+-]\d\d(:?\d\d)?)?)?`,
  `epoch_ns(TRY_CAST(${withSeconds(`regexp_replace(upper(trim(@0)), ' ([Z+-])', '\\1')`)} AS TIMESTAMP_NS))`,
);

/** Java's `Double.toString`, from DuckDB's shortest digits: E notation outside 0.001 to 10,000,000. */
function doubleToText(): string {
  const [mantissa, exponent] = [1, 2].map((part) => `split_part(CAST(abs(@0) AS VARCHAR), 'e', ${part})`);
  const digits = `replace(${mantissa}, '.', '')`;
  const significant = `trim(${digits}, '0')`;
  const leadingZeros = `(length(${digits}) - length(ltrim(${digits}, '0')))`;
  const power = `coalesce(TRY_CAST(${exponent} AS INTEGER), 0) + strpos(${mantissa} || '.', '.') - 2 - ${leadingZeros}`;
  return `CASE WHEN isnan(@0) THEN 'NaN' WHEN isinf(@0) THEN replace(CAST(@0 AS VARCHAR), 'inf', 'Infinity')
    WHEN @0 = 0 OR abs(@0) >= 1e-3 AND abs(@0) < 1e7 THEN CAST(@0 AS VARCHAR)
    ELSE CASE WHEN @0 < 0 THEN '-' ELSE '' END || left(${significant}, 1) || '.'
      || coalesce(nullif(substr(${significant}, 2), ''), '0') || 'E' || (${power}) END`;
}

type Conversions = Partial<Record<SqlScalarType, Partial<Record<SqlScalarType, string>>>>;

/** The conversions that cannot fail, by source and target. */
const infallible: Conversions = {
  boolean: { integer: '@0', bigint: '@0', double: '@0', varchar: '@0' },
  integer: { boolean: '@0 <> 0', bigint: '@0', double: '@0', varchar: '@0' },
  bigint: { boolean: '@0 <> 0', double: '@0', varchar: '@0' },
  double: { boolean: '@0 <> 0', varchar: doubleToText() },
  date: { timestamp: '@0', varchar: strftime('@0', '%Y-%m-%d') },
  time: { varchar: `${strftime('@0', '%H:%M:%S.')} || ${fractionOf('@0')}` },
  timestamp: {
    date: floorTo('@0', DAY),
    time: remainderIn('@0', DAY),
    varchar: `${strftime('@0', '%Y-%m-%d %H:%M:%S.')} || ${fractionOf('@0')}`,
  },
};

/** Those that can, and then give NULL. DuckDB's own casts round a half to even, and take more spellings. */
const fallible: Conversions = {
  bigint: { integer: 'TRY_CAST(@0 AS INTEGER)' },
  double: { integer: 'TRY_CAST(round(@0) AS INTEGER)', bigint: 'TRY_CAST(round(@0) AS BIGINT)' },
  varchar: {
    boolean: matching('true|false|[tf10]', 'TRY_CAST(trim(@0) AS BOOLEAN)'),
    integer: matching(String.raw`[+-]?\d+`, 'TRY_CAST(@0 AS INTEGER)'),
    bigint: matching(String.raw`[+-]?\d+`, 'TRY_CAST(@0 AS BIGINT)'),
    double: matching(String.raw`[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|Infinity|NaN)`, 'TRY_CAST(@0 AS DOUBLE)'),
    date: `epoch_ns(TRY_CAST(${matching(String.raw`\d{4}-\d\d-\d\d`, 'trim(@0)')} AS TIMESTAMP_NS))`,
    time: matching(CLOCK, `epoch_ns(TRY_CAST('1970-01-01 ' || trim(@0) AS TIMESTAMP_NS))`),
    timestamp: textToTimestamp,
  },
};

/** Literals are converted at once where they can be: a bad time is then refused before anything runs. */
function convertLiteral(location: SourceLocation, { type, value }: SqlConstant, to: SqlType): SqlTerm | undefined {
  if (type === 'unknown') return constant(to, null);
  if (typeof value === 'bigint' && isNumericSqlType(type)) {
    if (to === 'bigint' || to === 'double') return constant(to, to === 'double' ? Number(value) : value);
  }
  if (typeof value !== 'string' || to !== 'timestamp') return undefined;
  const time = parseIsoTime(value.trim());
  if (time !== undefined && time <= MAX_TIME && time >= -MAX_TIME) return constant(to, time);
  throw location.error(`'${value}' is not a timestamp from 1678 to 2262, such as '2024-05-01 12:00:00.000'`);
}

/** Evaluates `build` on each item of a list. */
export function mapItems(list: SqlTerm, type: SqlType, item: SqlType, build: (item: SqlTerm) => SqlTerm): SqlTerm {
  const body = build({ kind: 'parameter', name: 'item', type: item });
  return apply(type, 'list_transform(@0, @1)', [list, { kind: 'lambda', type: body.type, parameters: ['item'], body }]);
}

function convertComposite(location: SourceLocation, term: SqlTerm, to: SqlType, lenient: boolean): SqlTerm | undefined {
  const from = term.type;
  const literalItems = term.kind === 'apply' && term.role === 'literal' ? term.args : undefined;
  if (isListType(from) && isListType(to) && from.kind === to.kind) {
    const convertItem = (item: SqlTerm): SqlTerm => convert(location, item, to.item, lenient);
    return literalItems ? listLiteral(to, literalItems.map(convertItem)) : mapItems(term, to, from.item, convertItem);
  }
  if (!isRowType(from) || !isRowType(to) || from.fields.length !== to.fields.length) return undefined;
  const convertRow = (field: (at: number) => SqlTerm): SqlTerm =>
    rowLiteral(
      to,
      to.fields.map(({ type }, at) => convert(location, field(at), type, lenient)),
    );
  if (literalItems) return convertRow((at) => literalItems[at]!);
  const converted = mapItems(listLiteral(arrayOf(from), [term]), arrayOf(to), from, (row) =>
    apply(to, 'CASE WHEN @0 IS NOT NULL THEN @1 END', [row, convertRow((at) => rowField(row, at))]),
  );
  return apply(to, '(@0)[1]', [converted]);
}

/** CAST; or with `lenient`, TRY_CAST. */
export function convert(location: SourceLocation, term: SqlTerm, to: SqlType, lenient = false): SqlTerm {
  const from = term.type;
  if (sameType(from, to)) return term;
  const literal = term.kind === 'constant' && !lenient && convertLiteral(location, term, to);
  if (literal) return literal;
  if (from === 'unknown') return apply(to, '@0', [term]);
  if (typeof from === 'string' && typeof to === 'string') {
    const [template, fallibleTemplate] = [infallible[from]?.[to], fallible[from]?.[to]];
    if (template) return apply(to, template, [term]);
    const failure = location.check(
      `@0 IS NOT NULL AND (${fallibleTemplate}) IS NULL`,
      `a ${from} value cannot be cast to ${to}`,
    );
    if (fallibleTemplate) return apply(to, fallibleTemplate, [term], { checks: lenient ? [] : [failure] });
  }
  const composite = convertComposite(location, term, to, lenient);
  if (!composite) throw location.error(`cannot cast ${typeText(from)} to ${typeText(to)}`);
  return composite;
}

/** The one type that all the terms widen to. `what` names them in the error if there is none. */
export function unifiedType(
  location: SourceLocation,
  terms: readonly { readonly type: SqlType }[],
  what: string,
): SqlType {
  return terms.reduce<SqlType>((soFar, { type }) => {
    const common = commonType(soFar, type);
    if (!common) throw location.error(`${what} must be of one type, but are ${typeText(soFar)} and ${typeText(type)}`);
    return common;
  }, 'unknown');
}

export function unify(location: SourceLocation, terms: readonly SqlTerm[], what: string): SqlTerm[] {
  const type = unifiedType(location, terms, what);
  return terms.map((term) => convert(location, term, type));
}
