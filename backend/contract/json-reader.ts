import { printParseErrorCode, visit } from 'jsonc-parser';
import { positionAt, TwinscopeError } from './error';
import { limitError, type Limits } from './limits';

/** How JSON is turned into one kind of value. Strings, booleans, null and arrays must be values of that kind. */
export interface JsonMapping<Value> {
  /** What errors call the text, such as `the payload`. */
  readonly subject?: string;
  /** Matches wherever `JSON.parse` may lose something that the values keep. The text is then read token by token. */
  readonly maybeLossy: RegExp;
  /** Converts what `JSON.parse` gave. It may throw where that nests more than `mostDepth` deep. */
  fromParsed(parsed: unknown, mostDepth: number): Value;
  /** Gives `undefined` for a number that is out of range. */
  number(spelling: string): Value | undefined;
  /** Takes the members in the order of the text: a key, its value, the next key, and so on. */
  object(keysAndValues: readonly Value[]): Value;
}

/** Reads JSON, with `JSON.parse` wherever that loses nothing. A fault is reported with its line and column. */
export function readJson<Value>(text: string, mapping: JsonMapping<Value>, limits: Limits): Value {
  if (!mapping.maybeLossy.test(text)) {
    try {
      return mapping.fromParsed(JSON.parse(text), limits.jsonDepth);
    } catch {
      // Reading by token finds the same fault and knows its place.
    }
  }
  return readByToken(text, mapping, limits);
}

export function tooDeepError(text: string, offset: number, limits: Limits, subject = 'the JSON'): TwinscopeError {
  return limitError(limits, 'jsonDepth', `${subject} nests too deeply`, { position: positionAt(text, offset) });
}

function readByToken<Value>(text: string, mapping: JsonMapping<Value>, limits: Limits): Value {
  const { subject } = mapping;
  /** The contents so far of the innermost open array or object, and of those around it. */
  let contents: Value[] = [];
  const enclosing: Value[][] = [];

  const add = (value: unknown): void => void contents.push(value as Value);
  const open = (offset: number): void => {
    if (enclosing.length >= limits.jsonDepth) throw tooDeepError(text, offset, limits, subject);
    enclosing.push(contents);
    contents = [];
  };
  const close = (): Value[] => {
    const closed = contents;
    contents = enclosing.pop()!;
    return closed;
  };
  const refuse = (fault: string, offset: number, length: number): never => {
    const reason = `${subject ? `${subject} is ` : ''}not valid JSON: ${fault}`;
    throw new TwinscopeError('invalid', reason, { position: positionAt(text, offset, length) });
  };
  const numberAt = (offset: number, length: number): Value =>
    mapping.number(text.slice(offset, offset + length)) ?? refuse('the number is out of range', offset, length);

  visit(
    text,
    {
      onArrayBegin: open,
      onArrayEnd: () => add(close()),
      onObjectBegin: open,
      onObjectProperty: add,
      onObjectEnd: () => add(mapping.object(close())),
      onLiteralValue: (value, offset, length) => add(typeof value === 'number' ? numberAt(offset, length) : value),
      onError: (code, offset, length) => refuse(inWords(printParseErrorCode(code)), offset, length),
    },
    { disallowComments: true },
  );
  return contents[0]!;
}

/** `CommaExpected` becomes `comma expected`. */
function inWords(name: string): string {
  return name.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase();
}
