import { isUtf8 } from 'node:buffer';
import { TwinscopeError } from '../../contract/error';
import { readJson, type JsonMapping } from '../../contract/json-reader';
import type { Limits } from '../../contract/limits';
import { NO_VALUE, numberSpelled, type RuleValue, type ValueObject } from './value';

const asRuleValue: JsonMapping<RuleValue> = {
  subject: 'the payload',
  // The `.0` or exponent of a whole number, digits past 15, or a numeric key, which `JSON.parse` would move to the front.
  maybeLossy: /\.0+(?!\d)|[eE][+-]?\d+\s*(?:[,\]}]|$)|(?<![\d.])[\d.]{16}|"\d+"\s*:/,
  fromParsed: valueOf,
  number: numberSpelled,
  object: objectOf,
};

/** Stands for a `nan` while the text is parsed. It is a number to JSON, and no longer than any word that it replaces. */
const NAN_MARK = '0E0';
const withNanMarks: JsonMapping<RuleValue> = {
  ...asRuleValue,
  maybeLossy: /^/,
  number: (spelling) => (spelling === NAN_MARK ? NO_VALUE : numberSpelled(spelling)),
};

const STRING_OR_WORD = /"[^"\\]*(?:\\.[^"\\]*)*"?|[\w.+-]+/g;
/** What printf, Python and Arduino print for a float that is none. */
const NOT_FINITE = /^[+-]?(?:nan|inf|infinity|ovf)$/i;
const PRINTED_NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i;
/** JSON, or what is left of it after damage. */
const MEANT_AS_JSON = /^\s*[[{"]|[{}]|"\s*:/;
const JSON_SCALAR = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const CONTROL_CHARACTER = /[^\P{Cc}\t\r\n]/u;

export interface ParsedPayload {
  readonly value: RuleValue;
  /** It is a bare word or number that JSON would not take. */
  readonly isPlain: boolean;
}

/** Reads JSON into values, whose types depend on how each number was written. */
export function parseValue(text: string, limits: Limits): RuleValue {
  return readJson(text, asRuleValue, limits);
}

function valueOf(json: unknown, depthLeft: number): RuleValue {
  if (typeof json === 'number') return Number.isInteger(json) ? BigInt(json) : json;
  if (typeof json !== 'object' || json === null) return json as string | boolean | null;
  if (depthLeft === 0) throw new RangeError('too deep');
  if (Array.isArray(json)) return json.map((item) => valueOf(item, depthLeft - 1));
  const members = new Map<string, RuleValue>();
  for (const key in json) members.set(key, valueOf(json[key as keyof typeof json], depthLeft - 1));
  return members;
}

function objectOf(keysAndValues: readonly RuleValue[]): ValueObject {
  const members = new Map<string, RuleValue>();
  for (let at = 0; at < keysAndValues.length; at += 2) members.set(keysAndValues[at] as string, keysAndValues[at + 1]);
  return members;
}

/** JSON's spelling of a number such as `.5`, `+21.5` or `007`. */
export function jsonNumber(text: string): string | undefined {
  const [, sign, whole, fraction, exponent = ''] = PRINTED_NUMBER.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const point = fraction === undefined ? '' : `.${fraction || '0'}`;
  return `${sign === '-' ? '-' : ''}${whole.replace(/^0+/, '') || '0'}${point}${exponent.toLowerCase()}`;
}

function mendToken(token: string): string {
  return (NOT_FINITE.test(token) ? NAN_MARK : (jsonNumber(token) ?? token)).padEnd(token.length);
}

/** Firmware builds its JSON with printf, and one number that JSON cannot spell should not cost the others. */
function parsePrintedJson(text: string, limits: Limits): RuleValue {
  try {
    return parseValue(text, limits);
  } catch (error) {
    const mended = text.replace(STRING_OR_WORD, mendToken);
    if (mended === text) throw error;
    return readJson(mended, withNanMarks, limits);
  }
}

function notText(fault: string): TwinscopeError {
  return new TwinscopeError(
    'invalid',
    `the payload is not valid JSON: ${fault}; encode(*, 'base64') reads any payload`,
  );
}

/** Firmware often sends a byte-order mark first, or its C string's zero last. */
function textOf(payload: Buffer): string {
  if (!isUtf8(payload)) throw notText('it is not UTF-8 text');
  const hasByteOrderMark = payload[0] === 0xef && payload[1] === 0xbb && payload[2] === 0xbf;
  const start = hasByteOrderMark ? 3 : 0;
  const end = payload.length - (payload.at(-1) === 0 ? 1 : 0);
  return payload.toString('utf8', start, end);
}

/** Reads JSON, or else a bare number or text. A part of some JSON is no text. */
export function parsePayload(payload: Buffer, limits: Limits): ParsedPayload {
  const text = textOf(payload);
  if (MEANT_AS_JSON.test(text)) return { value: parsePrintedJson(text, limits), isPlain: false };
  const bare = text.trim();
  if (JSON_SCALAR.test(bare)) return { value: parseValue(bare, limits), isPlain: false };
  if (CONTROL_CHARACTER.test(bare)) throw notText('it has control characters');
  const number = jsonNumber(bare);
  return { value: number === undefined ? bare : parseValue(number, limits), isPlain: true };
}
