import { stringifyJson, type Json } from '../../contract/json';
import { exactInteger, finite } from './arithmetic';
import { strict } from './functions';
import { isNumeric, type Numeric } from './value';

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d{1,19}$/;

/** Reads a decimal number, keeping a 64-bit integer exact. */
export function parseNumber(text: string): Numeric | undefined {
  const number = NUMBER.test(text) ? Number(text) : NaN;
  if (!Number.isFinite(number)) return undefined;
  return Number.isSafeInteger(number) || !INTEGER.test(text) ? number : exactInteger(BigInt(text));
}

function toNumber(value: Json): Numeric | undefined {
  if (typeof value === 'string') return parseNumber(value.trim());
  return typeof value === 'boolean' ? Number(value) : isNumeric(value) ? value : undefined;
}

const booleans = new Map([
  ['true', true],
  ['false', false],
]);

const toText = (value: Json): string => (typeof value === 'string' ? value : stringifyJson(value));

/** Each gives MISSING for a value that it cannot convert. */
export const casts = {
  string: strict(['any'], toText, (value) => (typeof value === 'object' ? toText(value).length : 0)),
  integer: strict(['any'], (value) => {
    const number = toNumber(value);
    return typeof number === 'number' ? finite(Math.trunc(number)) : number;
  }),
  double: strict(['any'], (value) => finite(Number(toNumber(value)))),
  boolean: strict(['any'], (value) => {
    if (typeof value === 'string') return booleans.get(value.trim().toLowerCase());
    return typeof value === 'boolean' ? value : isNumeric(value) ? Number(value) !== 0 : undefined;
  }),
};

export type CastType = keyof typeof casts;

const spellings: Readonly<Record<CastType, readonly string[]>> = {
  string: ['STRING', 'VARCHAR'],
  integer: ['INTEGER', 'INT', 'BIGINT', 'LONG'],
  double: ['DOUBLE', 'FLOAT', 'REAL', 'DECIMAL'],
  boolean: ['BOOLEAN', 'BOOL'],
};

export const castTypes: ReadonlyMap<string, CastType> = new Map(
  Object.entries(spellings).flatMap(([type, names]) => names.map((name) => [name, type as CastType])),
);
