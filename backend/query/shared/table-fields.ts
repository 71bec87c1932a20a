import type { Field, FieldKind, FrameMeta, Labels } from '../../contract/frame';
import type { Json } from '../../contract/json';

function kindOf(values: readonly Json[]): FieldKind {
  const types = new Set(values.filter((value) => value !== null).map((value) => typeof value));
  if (types.delete('bigint')) {
    return values.every((value) => value === null || typeof value === 'bigint' || Number.isSafeInteger(value))
      ? 'int64'
      : 'json';
  }
  if (types.size > 1 || types.has('object')) return 'json';
  if (types.has('string')) return 'string';
  return types.has('boolean') ? 'bool' : 'float64';
}

/** A column whose kind follows its values. Mixed values keep their types, as JSON. */
export function inferredField(name: string, values: readonly Json[]): Field {
  return { name, kind: kindOf(values), nullable: true, values };
}

export function textField<Row>(name: string, rows: readonly Row[], text: (row: Row) => string | undefined): Field {
  return { name, kind: 'string', nullable: true, values: rows.map((row) => text(row) ?? null) };
}

export function labelFields(names: readonly string[], rows: readonly { readonly labels: Labels }[]): Field[] {
  return names.map((name) =>
    textField(name, rows, ({ labels }) => (Object.hasOwn(labels, name) ? labels[name] : undefined)),
  );
}

/** The time of each row's one point. */
export function pointTimeField(
  rows: readonly { readonly points: { readonly times: readonly number[]; readonly nanos?: readonly number[] } }[],
): Field {
  return {
    name: 'Time',
    kind: 'time',
    nullable: true,
    values: rows.map(({ points }) => points.times[0] ?? null),
    nanos: rows.map(({ points }) => points.nanos?.[0] ?? 0),
  };
}

/** Alerting reads one number beside strings from an untyped table too, but there it takes a null for healthy. */
export function tableMeta(fields: readonly Field[]): FrameMeta {
  const [number, other] = fields.filter(({ kind }) => kind !== 'string');
  const isNumbers = number?.values.length && !other && (number.kind === 'float64' || number.kind === 'int64');
  return { ...(isNumbers && { type: 'numeric-long', typeVersion: [0, 1] }), preferredVisualisationType: 'table' };
}
