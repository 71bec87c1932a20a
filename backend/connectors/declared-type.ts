import { parseJson, stringifyJson, type Json } from '../contract/json';
import type { PointKind, Points, Resolution } from '../contract/points';
import { aggregateNamed } from '../series/aggregates';
import type { DataType, DataValue, Property } from '../twin/model';
import { dataValueOf, wholeNumberOf } from '../twin/values';

const kinds: Readonly<Record<DataType['type'], PointKind>> = {
  DOUBLE: 'double',
  INTEGER: 'bigint',
  LONG: 'bigint',
  STRING: 'string',
  BOOLEAN: 'boolean',
  LIST: 'json',
  MAP: 'json',
  RELATIONSHIP: 'json',
};

export function declaredKind({ definition }: Pick<Property, 'definition'>): PointKind {
  return kinds[definition.dataType.type];
}

export function kindOfValue(value: Json): PointKind {
  if (typeof value === 'object') return 'json';
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'bigint' : 'double';
  return typeof value as 'bigint' | 'string' | 'boolean';
}

export function isNumericKind(kind: PointKind): boolean {
  return kind === 'double' || kind === 'bigint';
}

/** Whether filters and aggregates mean the same on values of both kinds. */
export function alike(a: PointKind, b: PointKind): boolean {
  return a === b || (isNumericKind(a) && isNumericKind(b));
}

export function textOf(value: Json): string {
  return typeof value === 'string' ? value : stringifyJson(value);
}

const BITS = new Map([
  ['0', false],
  ['1', true],
]);

/** Each gives undefined for a value that it cannot convert without loss. */
export const converters: Readonly<Record<PointKind, (value: Json) => Json | undefined>> = {
  double(value) {
    if (typeof value === 'number') return value;
    const isTooLong = typeof value === 'bigint' || (typeof value === 'string' && /^-?\d{16,}$/.test(value));
    return isTooLong && !Number.isSafeInteger(Number(value))
      ? undefined
      : dataValueOf(value, { type: 'DOUBLE' })?.doubleValue;
  },
  bigint: (value) => (Number.isSafeInteger(value) ? value : wholeNumberOf(value, 64)),
  string: textOf,
  boolean: (value) => dataValueOf(value, { type: 'BOOLEAN' })?.booleanValue ?? BITS.get(textOf(value)),
  json(value) {
    try {
      const parsed = typeof value === 'string' ? parseJson(value) : value;
      return typeof parsed === 'object' && parsed !== null ? parsed : undefined;
    } catch {
      return undefined;
    }
  },
};

/** The points as another kind, unless one of them would lose something. */
function convertPoints(points: Points, kind: PointKind): Points | undefined {
  if (points.kind === kind) return points;
  const convert = converters[kind];
  const values = points.values.map((value) => (value === null ? null : convert(value)));
  return values.includes(undefined) ? undefined : { ...points, kind, values: values as Json[] };
}

/** The kind that a property's points should have at a resolution; none where the aggregate decides it. */
function wantedKind(property: Property, resolution: Resolution | undefined): PointKind | undefined {
  const declared = declaredKind(property);
  if (resolution?.kind !== 'buckets') return declared;
  const { aggregate, fill } = resolution;
  const keepsKind = aggregate === 'sum' ? isNumericKind(declared) : aggregateNamed(aggregate).gives === undefined;
  if (!keepsKind) return undefined;
  return fill === 'linear' && isNumericKind(declared) ? 'double' : declared;
}

/** Points read at `resolution`, in the property's declared type where that loses nothing, else as they are. */
export function asDeclared(points: Points, property: Property, resolution?: Resolution): Points {
  const kind = wantedKind(property, resolution);
  if (!kind) return points;
  // Texts such as "1.5" for an INTEGER property are still numbers.
  const keepsNumbers = kind === 'bigint' && points.kind === 'string';
  return convertPoints(points, kind) ?? (keepsNumbers ? convertPoints(points, 'double') : undefined) ?? points;
}

/** A point's value with its type tag: the declared one if the points are of that kind, else their own. */
export function taggedValue(value: Json, kind: PointKind, property: Property): DataValue {
  const declared = kind === declaredKind(property) ? dataValueOf(value, property.definition.dataType) : undefined;
  if (declared) return declared;
  if (kind === 'double') return { doubleValue: Number(value) };
  if (kind === 'bigint') return { longValue: value as number | bigint };
  return kind === 'boolean' ? { booleanValue: value as boolean } : { stringValue: textOf(value) };
}

export function newestValue({ kind, values }: Points, property: Property): DataValue | undefined {
  return values[0] === undefined ? undefined : taggedValue(values[0], kind, property);
}
