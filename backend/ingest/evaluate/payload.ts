import { isUtf8 } from 'node:buffer';
import { printParseErrorCode, visit } from 'jsonc-parser';
import { positionAt, TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import { numberSpelled, type RuleValue } from './value';

/** What `JSON.parse` would lose: the `.0` or exponent of a whole number, digits past 15, the place of a numeric key. */
const MAYBE_LOST = /\.0+(?!\d)|[eE][+-]?\d+\s*(?:[,\]}]|$)|(?<![\d.])[\d.]{16}|"\d+"\s*:/;

/** Reads JSON into values, whose types depend on how each number was written. */
export function parseValue(text: string, limits: Limits): RuleValue {
  if (!MAYBE_LOST.test(text)) {
    try {
      return valueOf(JSON.parse(text), limits.jsonDepth);
    } catch {
      // The exact parser finds the same fault and knows its place.
    }
  }
  return parseExactly(text, limits);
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

function parseExactly(text: string, limits: Limits): RuleValue {
  const top: RuleValue[] = [];
  const open: (RuleValue[] | Map<string, RuleValue>)[] = [top];
  let key = '';
  const add = (value: RuleValue): void => {
    const parent = open.at(-1)!;
    if (Array.isArray(parent)) parent.push(value);
    else parent.set(key, value);
  };
  const begin = (container: (typeof open)[number], offset: number): void => {
    add(container);
    if (open.push(container) > limits.jsonDepth + 1) {
      throw limitError(limits, 'jsonDepth', 'the payload nests too deeply', { position: positionAt(text, offset) });
    }
  };
  const refuse = (fault: string, offset: number): never => {
    const position = positionAt(text, offset);
    throw new TwinscopeError('invalid', `the payload is not valid JSON: ${fault}`, { position });
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => begin(new Map(), offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty: (name) => void (key = name),
      onLiteralValue: (value: string | number | boolean | null, offset, length) =>
        add(
          typeof value === 'number'
            ? (numberSpelled(text.slice(offset, offset + length)) ?? refuse('the number is out of range', offset))
            : value,
        ),
      onError: (code, offset) =>
        refuse(
          printParseErrorCode(code)
            .replace(/(?<=.)[A-Z]/g, ' $&')
            .toLowerCase(),
          offset,
        ),
    },
    { disallowComments: true },
  );
  return top[0];
}

/** Firmware often sends a byte-order mark first, or its C string's zero last. */
export function parsePayload(payload: Buffer, limits: Limits): RuleValue {
  if (!isUtf8(payload)) {
    const advice = "encode(*, 'base64') reads any payload";
    throw new TwinscopeError('invalid', `the payload is not valid JSON: it is not UTF-8 text; ${advice}`);
  }
  const start = payload[0] === 0xef && payload[1] === 0xbb && payload[2] === 0xbf ? 3 : 0;
  const end = payload.length - (payload.at(-1) === 0 ? 1 : 0);
  return parseValue(payload.toString('utf8', start, end), limits);
}
