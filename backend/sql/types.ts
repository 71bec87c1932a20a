/** Timestream's scalar types, by the names that its SQL gives them. */
export type SqlScalarType =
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
  readonly item: SqlType;
}

export interface RowType {
  readonly kind: 'row';
  readonly fields: readonly { readonly name?: string; readonly type: SqlType }[];
}

export type SqlType = SqlScalarType | ListType | RowType;

export const DURATION = 'interval day to second';
export const MONTHS = 'interval year to month';

/**
 * A value of a type. Whole numbers are bigints, and so is all of time: nanoseconds since 1970 for a timestamp or a date,
 * since midnight for a time, and nanoseconds or months for an interval. A row is an array of its fields.
 */
export type SqlValue = null | boolean | number | bigint | string | readonly SqlValue[];

export function arrayOf(item: SqlType): ListType {
  return { kind: 'array', item };
}

export function rowOf(...types: SqlType[]): RowType {
  return { kind: 'row', fields: types.map((type) => ({ type })) };
}

export function seriesOf(value: SqlType): ListType {
  const fields = [
    { name: 'time', type: 'timestamp' },
    { name: 'value', type: value },
  ] as const;
  return { kind: 'timeseries', item: { kind: 'row', fields } };
}

export function isListType(type: SqlType): type is ListType {
  return typeof type === 'object' && type.kind !== 'row';
}

export function isRowType(type: SqlType): type is RowType {
  return typeof type === 'object' && type.kind === 'row';
}

/** The type of an array's items, if `type` is an array. */
export function itemOf(type: SqlType | undefined): SqlType | undefined {
  return typeof type === 'object' && type.kind === 'array' ? type.item : undefined;
}

/** The type of a time series' values, if `type` is a time series. */
export function pointValueOf(type: SqlType | undefined): SqlType | undefined {
  return typeof type === 'object' && type.kind === 'timeseries' ? (type.item as RowType).fields[1]!.type : undefined;
}

export function isNumericSqlType(type: SqlType | undefined): boolean {
  return type === 'integer' || type === 'bigint' || type === 'double';
}

export function holdsList(type: SqlType): boolean {
  return isListType(type) || (isRowType(type) && type.fields.some((field) => holdsList(field.type)));
}

export function typeText(type: SqlType): string {
  if (typeof type === 'string') return type;
  if (isListType(type)) return `${type.kind}(${typeText(pointValueOf(type) ?? type.item)})`;
  return `row(${type.fields.map(({ name, type }) => (name ? `${name} ` : '') + typeText(type)).join(', ')})`;
}

/** Within each list, a type widens to any later one. Timestream also reads a string as a time where it needs one. */
const widenings: readonly (readonly SqlScalarType[])[] = [
  ['integer', 'bigint', 'double'],
  ['varchar', 'date', 'timestamp'],
];

/** The narrowest type that both widen to. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (a === b || b === 'unknown') return a;
  if (a === 'unknown') return b;
  if (typeof a === 'string' && typeof b === 'string') {
    const order = widenings.find((types) => types.includes(a) && types.includes(b));
    return order?.findLast((type) => type === a || type === b);
  }
  if (isListType(a) && isListType(b) && a.kind === b.kind) {
    const item = commonType(a.item, b.item);
    return item && { kind: a.kind, item };
  }
  if (!isRowType(a) || !isRowType(b) || a.fields.length !== b.fields.length) return undefined;
  const fields = a.fields.map(({ name, type }, at) => {
    const other = b.fields[at]!;
    return { name: name ?? other.name, type: commonType(type, other.type) };
  });
  return fields.every((field) => field.type) ? ({ kind: 'row', fields } as RowType) : undefined;
}

export function sameType(a: SqlType, b: SqlType): boolean {
  return a === b || typeText(a) === typeText(b);
}

export function widensTo(from: SqlType, to: SqlType): boolean {
  const common = commonType(to, from);
  return common !== undefined && sameType(common, to);
}
