/** Timestream's scalar types, by the names that its SQL gives them. */
export type ScalarType =
  | 'unknown'
  | 'boolean'
  | 'integer'
  | 'bigint'
  | 'double'
  | 'varchar'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'interval day to second'
  | 'interval year to month';

export interface ListType {
  readonly kind: 'array' | 'timeseries';
  /** For a time series, a row of `time` and `value`. */
  readonly item: Type;
}

export interface RowType {
  readonly kind: 'row';
  readonly fields: readonly { readonly name?: string; readonly type: Type }[];
}

export type Type = ScalarType | ListType | RowType;

export const DURATION = 'interval day to second';
export const MONTHS = 'interval year to month';

/**
 * A value of a type. Whole numbers are bigints, and so is all of time: nanoseconds since 1970 for a timestamp or a date,
 * since midnight for a time, and nanoseconds or months for an interval. A row is an array of its fields.
 */
export type Value = null | boolean | number | bigint | string | readonly Value[];

export function arrayOf(item: Type): ListType {
  return { kind: 'array', item };
}

export function rowOf(...types: Type[]): RowType {
  return { kind: 'row', fields: types.map((type) => ({ type })) };
}

export function seriesOf(value: Type): ListType {
  const fields = [
    { name: 'time', type: 'timestamp' },
    { name: 'value', type: value },
  ] as const;
  return { kind: 'timeseries', item: { kind: 'row', fields } };
}

export function isList(type: Type): type is ListType {
  return typeof type === 'object' && type.kind !== 'row';
}

export function isRow(type: Type): type is RowType {
  return typeof type === 'object' && type.kind === 'row';
}

/** The type of an array's items, if `type` is an array. */
export function itemOf(type: Type | undefined): Type | undefined {
  return typeof type === 'object' && type.kind === 'array' ? type.item : undefined;
}

/** The type of a time series' values, if `type` is a time series. */
export function pointValueOf(type: Type | undefined): Type | undefined {
  return typeof type === 'object' && type.kind === 'timeseries' ? (type.item as RowType).fields[1]!.type : undefined;
}

export function isNumeric(type: Type | undefined): boolean {
  return type === 'integer' || type === 'bigint' || type === 'double';
}

export function holdsList(type: Type): boolean {
  return isList(type) || (isRow(type) && type.fields.some((field) => holdsList(field.type)));
}

export function typeText(type: Type): string {
  if (typeof type === 'string') return type;
  if (isList(type)) return `${type.kind}(${typeText(pointValueOf(type) ?? type.item)})`;
  return `row(${type.fields.map(({ name, type }) => (name ? `${name} ` : '') + typeText(type)).join(', ')})`;
}

/** Within each list, a type widens to any later one. Timestream also reads a string as a time where it needs one. */
const widenings: readonly (readonly ScalarType[])[] = [
  ['integer', 'bigint', 'double'],
  ['varchar', 'date', 'timestamp'],
];

/** The narrowest type that both widen to. */
export function commonType(a: Type, b: Type): Type | undefined {
  if (a === b || b === 'unknown') return a;
  if (a === 'unknown') return b;
  if (typeof a === 'string' && typeof b === 'string') {
    const order = widenings.find((types) => types.includes(a) && types.includes(b));
    return order?.findLast((type) => type === a || type === b);
  }
  if (isList(a) && isList(b) && a.kind === b.kind) {
    const item = commonType(a.item, b.item);
    return item && { kind: a.kind, item };
  }
  if (!isRow(a) || !isRow(b) || a.fields.length !== b.fields.length) return undefined;
  const fields = a.fields.map(({ name, type }, at) => {
    const other = b.fields[at]!;
    return { name: name ?? other.name, type: commonType(type, other.type) };
  });
  return fields.every((field) => field.type) ? ({ kind: 'row', fields } as RowType) : undefined;
}

export function sameType(a: Type, b: Type): boolean {
  return a === b || typeText(a) === typeText(b);
}

export function widensTo(from: Type, to: Type): boolean {
  const common = commonType(to, from);
  return common !== undefined && sameType(common, to);
}
