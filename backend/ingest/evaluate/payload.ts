import { isUtf8 } from 'node:buffer';
import { TwinscopeError } from '../../contract/error';
import { readJson, type JsonMapping } from '../../contract/json-reader';
import type { Limits } from '../../contract/limits';
import { numberSpelled, type RuleValue, type ValueObject } from './value';

const asRuleValue: JsonMapping<RuleValue> = {
  subject: 'the payload',
  // The `.0` or exponent of a whole number, digits past 15, or a numeric key, which `JSON.parse` would move to the front.
  maybeLossy: /\.0+(?!\d)|[eE][+-]?\d+\s*(?:[,\]}]|$)|(?<![\d.])[\d.]{16}|"\d+"\s*:/,
  fromParsed: valueOf,
  number: numberSpelled,
  object: objectOf,
};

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

/** Firmware often sends a byte-order mark first, or its C string's zero last. */
export function parsePayload(payload: Buffer, limits: Limits): RuleValue {
  if (!isUtf8(payload)) {
    const advice = "encode(*, 'base64') reads any payload";
    throw new TwinscopeError('invalid', `the payload is not valid JSON: it is not UTF-8 text; ${advice}`);
  }
  const hasByteOrderMark = payload[0] === 0xef && payload[1] === 0xbb && payload[2] === 0xbf;
  const start = hasByteOrderMark ? 3 : 0;
  const end = payload.length - (payload.at(-1) === 0 ? 1 : 0);
  return parseValue(payload.toString('utf8', start, end), limits);
}
