import type { Field, FieldKind, Frame } from '../../contract/frame';
import { stringifyJson, type Json } from '../../contract/json';
import { splitNanos } from '../../contract/time';
import type { SqlResult } from '../../sql/result';
import { DURATION, isRowType, type SqlScalarType, type SqlType, type SqlValue } from '../../sql/types';
import { scalarText, type ScalarValue } from '../../sql/value-text';
import { tableMeta } from '../shared/table-fields';

const kinds: Partial<Record<SqlScalarType, FieldKind>> = {
  boolean: 'bool',
  integer: 'int64',
  bigint: 'int64',
  double: 'float64',
  date: 'time',
  timestamp: 'time',
  [DURATION]: 'int64',
};

export function sqlFieldKind(type: SqlType): FieldKind {
  return typeof type === 'string' ? (kinds[type] ?? 'string') : 'json';
}

function wholeNumber(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** A value as JSON: times as their text, and a row whose fields have names as an object. */
function jsonOf(type: SqlType, value: SqlValue): Json {
  if (typeof value === 'bigint')
    return type === 'integer' || type === 'bigint' ? wholeNumber(value) : scalarText(type as SqlScalarType, value);
  if (value === null || typeof type === 'string') return value;
  const items = value as readonly SqlValue[];
  if (!isRowType(type)) return items.map((item) => jsonOf(type.item, item));
  const entries = type.fields.map(({ name, type }, at) => [name, jsonOf(type, items[at]!)] as const);
  return entries.every(([name]) => name) ? (Object.fromEntries(entries) as Json) : entries.map(([, field]) => field);
}

export function sqlField(name: string, type: SqlType, values: readonly SqlValue[]): Field {
  const kind = sqlFieldKind(type);
  if (kind === 'time') {
    const times = values.map((time) => (time === null ? undefined : splitNanos(time as bigint)));
    const nanos = times.map((time) => time?.[1] ?? 0);
    return { name, kind, nullable: times.includes(undefined), values: times.map((time) => time?.[0] ?? null), nanos };
  }
  if (type !== DURATION) return { name, kind, nullable: true, values: values.map((value) => jsonOf(type, value)) };
  return { name, kind, nullable: true, values: values.map((value) => jsonOf('bigint', value)), config: { unit: 'ns' } };
}

export function labelText(type: SqlType, value: SqlValue): string {
  return typeof type === 'string' ? scalarText(type, value as ScalarValue) : stringifyJson(jsonOf(type, value));
}

export function tableFrame({ columns, rows }: SqlResult): Frame {
  const fields = columns.map(({ name, type }, at) =>
    sqlField(
      name,
      type,
      rows.map((row) => row[at]!),
    ),
  );
  return { meta: tableMeta(fields), fields };
}
