import { readJson, tooDeepError, type JsonMapping } from './json-reader';
import { defaultLimits, limitError, type LimitName, type Limits } from './limits';

/** JSON, in which an integer past 2^53 is a bigint. */
export type Json = null | boolean | number | bigint | string | readonly Json[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

const asJson: JsonMapping<Json> = {
  // A number of 16 or more whole digits.
  maybeLossy: /(?:^|[:,[\s-])\d{16,19}(?:[,\]}\s]|$)/,
  fromParsed: (parsed) => parsed as Json,
  number: exactNumber,
  object: objectOf,
};

/** Parses JSON, keeping 64-bit integers exact. A fault is reported with its line and column. */
export function parseJson(text: string, limits: Limits = defaultLimits, valueLimit?: LimitName): Json {
  checkSize(text, limits, valueLimit);
  return readJson(text, asJson, limits);
}

/** Bounds the depth and the number of values ahead of parsing, since a few bytes of `{},` take far more memory once parsed. */
function checkSize(text: string, limits: Limits, valueLimit: LimitName | undefined): void {
  let depth = 0;
  let values = 1;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      at = endOfString(text, at);
    } else if (code === COMMA) {
      values++;
      if (valueLimit && values > limits[valueLimit]) {
        throw limitError(limits, valueLimit, 'the JSON has too many values');
      }
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      if (depth > 0) depth--;
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      values++;
      depth++;
      if (depth > limits.jsonDepth) throw tooDeepError(text, at, limits);
    }
  }
}

function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === BACKSLASH) at++;
  }
  return text.length;
}

/** `Object.fromEntries` makes `__proto__` an ordinary key, which assignment would not. */
function objectOf(keysAndValues: readonly Json[]): JsonObject {
  const entries: [string, Json | undefined][] = [];
  for (let at = 0; at < keysAndValues.length; at += 2)
    entries.push([keysAndValues[at] as string, keysAndValues[at + 1]]);
  return Object.fromEntries(entries);
}

function exactNumber(spelling: string): number | bigint {
  const value = Number(spelling);
  return Number.isSafeInteger(value) || !/^-?\d{1,19}$/.test(spelling) ? value : BigInt(spelling);
}

/** `JSON.stringify` that also writes a bigint, as a number with all its digits. */
export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    const mark = crypto.getRandomValues(new Uint32Array(4)).join('-');
    const marked = (_key: string, item: unknown): unknown => (typeof item === 'bigint' ? `${mark}:${item}` : item);
    return JSON.stringify(value, marked, indent).replace(new RegExp(`"${mark}:(-?\\d+)"`, 'g'), '$1');
  }
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
