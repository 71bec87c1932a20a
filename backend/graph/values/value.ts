import { isJsonObject, type Json, type JsonObject } from '../../contract/json';

/** What an expression gives. `undefined` is PartiQL's MISSING. */
export type GraphValue = Json | undefined;

export type GraphScalar = boolean | number | bigint | string;

export type GraphNumber = number | bigint;

export function isGraphNumber(value: unknown): value is GraphNumber {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isList(value: unknown): value is readonly GraphValue[] {
  return Array.isArray(value);
}

export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

export function isScalar(value: GraphValue): value is GraphScalar {
  return value !== undefined && typeof value !== 'object';
}

/** What an operator gives for operands that it cannot use: NULL if NULL was at fault, and otherwise MISSING. */
export function unknownOf(left: GraphValue, right: GraphValue): null | undefined {
  return left !== undefined && right !== undefined && (left === null || right === null) ? null : undefined;
}

/** Orders two numbers, two strings or two booleans. Other pairs have no order. */
export function compareValues(left: GraphValue, right: GraphValue): number | undefined {
  const alike = isScalar(left) && (typeof left === typeof right || (isGraphNumber(left) && isGraphNumber(right)));
  if (!alike) return undefined;
  if (left < right!) return -1;
  return left > right! ? 1 : 0;
}

export const orderTests = {
  '<': (order: number): boolean => order < 0,
  '<=': (order: number): boolean => order <= 0,
  '>': (order: number): boolean => order > 0,
  '>=': (order: number): boolean => order >= 0,
};

export type OrderOperator = keyof typeof orderTests;

/** PartiQL's `=`, except that values of unlike types are neither equal nor unequal. */
export function equals(left: GraphValue, right: GraphValue): boolean | null | undefined {
  if (typeof left === typeof right && isScalar(left)) return left === right;
  if (isAbsent(left) || isAbsent(right)) return unknownOf(left, right);
  return rankOf(left) === rankOf(right) ? compareAny(left, right) === 0 : undefined;
}

/** Values of one rank can be compared. */
export function rankOf(value: GraphValue): number {
  if (typeof value === 'string') return 2;
  if (isGraphNumber(value)) return 1;
  if (typeof value === 'boolean') return 0;
  if (isAbsent(value)) return 5;
  return isList(value) ? 3 : 4;
}

function entriesOf(map: JsonObject): GraphValue[] {
  return Object.keys(map)
    .sort()
    .flatMap((key) => (map[key] === undefined ? [] : [key, map[key]]));
}

/** The order of ORDER BY: booleans, numbers, strings, lists, maps, and last NULL and MISSING, which tie. */
export function compareAny(left: GraphValue, right: GraphValue): number {
  const order = compareValues(left, right);
  if (order !== undefined) return order;
  if (isJsonObject(left) && isJsonObject(right)) return compareAny(entriesOf(left) as Json, entriesOf(right) as Json);
  if (!isList(left) || !isList(right)) return rankOf(left) - rankOf(right);
  for (let at = 0; at < left.length && at < right.length; at++) {
    const order = compareAny(left[at], right[at]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

/** A `Map` takes 2^60 as a number and as a bigint for two keys, so a bigint becomes a number where that is exact. */
export function keyOfScalar(value: GraphScalar): GraphScalar {
  return typeof value === 'bigint' && BigInt(Number(value)) === value ? Number(value) : value;
}

function spell(value: GraphValue): string {
  if (isAbsent(value)) return 'null';
  if (isList(value)) return `[${value.map(spell).join()}]`;
  if (isJsonObject(value)) return `{${entriesOf(value).map(spell).join()}}`;
  return typeof value === 'string' ? JSON.stringify(value) : String(keyOfScalar(value));
}

/** A `Map` key that two values share exactly when DISTINCT takes them for one. */
export function distinctKeyOf(value: GraphValue): GraphScalar | null {
  // NUL marks the text of a list or a map, so a string that itself starts with NUL is quoted to differ from those.
  if (typeof value === 'string') return value.charCodeAt(0) === 0 ? `\0${spell(value)}` : value;
  if (isAbsent(value)) return null;
  return typeof value === 'object' ? `\0${spell(value)}` : keyOfScalar(value);
}

/** About what V8 takes for a reference or a number, and for an empty array or object. */
export const REFERENCE_BYTES = 8;
export const OBJECT_BYTES = 56;
/** Strings up to this length are mostly the twin's own, and so cost only the reference. */
const LONGEST_SHARED_STRING = 64;

/** About how many bytes it costs to keep a value. */
export function bytesOf(value: unknown): number {
  if (typeof value === 'string') return value.length > LONGEST_SHARED_STRING ? 2 * value.length : REFERENCE_BYTES;
  if (typeof value !== 'object' || value === null) return REFERENCE_BYTES;
  let bytes = OBJECT_BYTES;
  for (const item of isList(value) ? value : Object.values(value)) bytes += bytesOf(item);
  return bytes;
}
