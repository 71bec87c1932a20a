import type { Field, FieldKind, Frame } from '../../contract/frame';
import { stringifyJson, type Json } from '../../contract/json';
import { splitNanos } from '../../contract/time';
import type { SqlResult } from '../../sql/result';
import { DURATION, isRow, type ScalarType, type Type, type Value } from '../../sql/types';
import { scalarText, type ScalarValue } from '../../sql/value-text';
import { tableMeta } from '../shared/table-fields';

const kinds: Partial<Record<ScalarType, FieldKind>> = {
  boolean: 'bool',
  integer: 'int64',
  bigint: 'int64',
  double: 'float64',
  date: 'time',
  timestamp: 'time',
  [DURATION]: 'int64',
};

export function fieldKindOf(type: Type): FieldKind {
  return typeof type === 'string' ? (kinds[type] ?? 'string') : 'json';
}

function wholeNumber(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** A value as JSON: times as their text, and a row whose fields have names as an object. */
function jsonOf(type: Type, value: Value): Json {
  if (typeof value === 'bigint')
    return type === 'integer' || type === 'bigint' ? wholeNumber(value) : scalarText(type as ScalarType, value);
  if (value === null || typeof type === 'string') return value;
  const parts = value as readonly Value[];
  if (!isRow(type)) return parts.map((item) => jsonOf(type.item, item));
  const entries = type.fields.map(({ name, type }, at) => [name, jsonOf(type, parts[at]!)] as const);
  return entries.every(([name]) => name) ? (Object.fromEntries(entries) as Json) : entries.map(([, field]) => field);
}

export function fieldOf(name: string, type: Type, values: readonly Value[]): Field {
  const kind = fieldKindOf(type);
  if (kind === 'time') {
    const times = values.map((time) => (time === null ? undefined : splitNanos(time as bigint)));
    const nanos = times.map((time) => time?.[1] ?? 0);
    return { name, kind, nullable: times.includes(undefined), values: times.map((time) => time?.[0] ?? null), nanos };
  }
  if (type !== DURATION) return { name, kind, nullable: true, values: values.map((value) => jsonOf(type, value)) };
  return { name, kind, nullable: true, values: values.map((value) => jsonOf('bigint', value)), config: { unit: 'ns' } };
}

export function labelText(type: Type, value: Value): string {
  return typeof type === 'string' ? scalarText(type, value as ScalarValue) : stringifyJson(jsonOf(type, value));
}

export function tableOf({ columns, rows }: SqlResult): Frame {
  const fields = columns.map(({ name, type }, at) =>
    fieldOf(
      name,
      type,
      rows.map((row) => row[at]!),
    ),
  );
  return { meta: tableMeta(fields), fields };
}
