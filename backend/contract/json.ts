import { printParseErrorCode, visit } from 'jsonc-parser';
import { positionAt, TwinscopeError } from './error';
import { defaultLimits, limitError, type LimitName, type Limits } from './limits';

/** JSON, in which an integer past 2^53 is a bigint. */
export type Json = null | boolean | number | bigint | string | readonly Json[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** Matches wherever a text may hold a number of 16 or more whole digits. */
const MAYBE_LONG_INTEGER = /(?:^|[:,[\s-])\d{16,19}(?:[,\]}\s]|$)/;

/** Parses JSON, keeping 64-bit integers exact. A fault is reported with its line and column. */
export function parseJson(text: string, limits: Limits = defaultLimits, valueLimit?: LimitName): Json {
  checkShape(text, limits, valueLimit);
  if (!MAYBE_LONG_INTEGER.test(text)) {
    try {
      return JSON.parse(text) as Json;
    } catch {
      // The exact parser finds the same fault and knows its place.
    }
  }
  return parseExactly(text);
}

/** Runs ahead of parsing, since a few bytes of `{},` take far more memory once parsed. */
function checkShape(text: string, limits: Limits, valueLimit: LimitName | undefined): void {
  let depth = 0;
  let values = 1;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) {
      at = endOfString(text, at);
    } else if (code === 0x2c) {
      if (valueLimit && ++values > limits[valueLimit])
        throw limitError(limits, valueLimit, 'the JSON has too many values');
    } else if (code === 0x5d || code === 0x7d) {
      if (depth > 0) depth--;
    } else if (code === 0x5b || code === 0x7b) {
      values++;
      if (++depth <= limits.jsonDepth) continue;
      throw limitError(limits, 'jsonDepth', 'the JSON nests too deeply', { position: positionAt(text, at) });
    }
  }
}

function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) return at;
    if (code === 0x5c) at++;
  }
  return text.length;
}

function parseExactly(text: string): Json {
  const top: Json[] = [];
  const open: Json[][] = [top];
  const add = (value: Json): void => void open.at(-1)?.push(value);
  const begin = (): void => void open.push([]);
  visit(
    text,
    {
      onArrayBegin: begin,
      onArrayEnd: () => add(open.pop() ?? []),
      onObjectBegin: begin,
      onObjectProperty: add,
      onObjectEnd: () => add(objectOf(open.pop() ?? [])),
      onLiteralValue: (value: Json, offset, length) =>
        add(typeof value === 'number' ? exactNumber(value, text.slice(offset, offset + length)) : value),
      onError: (code, offset, length) => {
        const fault = printParseErrorCode(code).replace(/(?<=.)[A-Z]/g, ' $&');
        const position = positionAt(text, offset, length);
        throw new TwinscopeError('invalid', `not valid JSON: ${fault.toLowerCase()}`, { position });
      },
    },
    { disallowComments: true },
  );
  return top[0] ?? null;
}

/** `Object.fromEntries` makes `__proto__` an ordinary key, which assignment would not. */
function objectOf(keysAndValues: readonly Json[]): JsonObject {
  const entries: [string, Json | undefined][] = [];
  for (let at = 0; at < keysAndValues.length; at += 2)
    entries.push([keysAndValues[at] as string, keysAndValues[at + 1]]);
  return Object.fromEntries(entries);
}

function exactNumber(value: number, spelling: string): number | bigint {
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
