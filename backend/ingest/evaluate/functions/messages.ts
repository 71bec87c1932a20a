import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { TwinscopeError } from '../../../contract/error';
import { elementAt } from '../operators';
import { parseValue } from '../payload';
import { readingsOf } from '../readings';
import { checkTextLength, isArray, isObject, NO_VALUE, NoValue, toInteger, toText, type RuleValue } from '../value';
import { type RuleFunction, type RuleFunctions } from './function';

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

function only(argument: number, supported: string): RuleFunction['checks'] {
  const check = (text: string): void => {
    if (text.toLowerCase() === supported.toLowerCase()) return;
    throw new TwinscopeError('unsupported', `'${text}' is not supported here; only '${supported}' is`);
  };
  return [{ argument, check }];
}

/** Counted from 1. Nearly every rule asks for one, and `split` takes several times as long. */
function levelOf(topic: string, level: number): string | undefined {
  let start = 0;
  for (let passed = 1; passed < level; passed++) {
    start = topic.indexOf('/', start) + 1;
    if (start === 0) return undefined;
  }
  const end = topic.indexOf('/', start);
  return level < 1 ? undefined : topic.slice(start, end === -1 ? undefined : end);
}

/** Both ends included. A negative level counts from the end. */
function levelsOf(topic: string, first: number, last: number): string | undefined {
  const levels = topic.split('/');
  const [from, to] = [first, last].map((level) => (level < 0 ? levels.length + 1 + level : level)) as [number, number];
  return from >= 1 && from <= to && to <= levels.length ? levels.slice(from - 1, to).join('/') : undefined;
}

function orElse([value, fallback]: readonly RuleValue[]): RuleValue {
  return value === NO_VALUE ? fallback : (value ?? fallback);
}

function isBase64(scheme: RuleValue): boolean {
  return toText(scheme)?.toLowerCase() === 'base64';
}

/** The functions of the message itself, and of whole values. */
export const messageFunctions: RuleFunctions = {
  topic: {
    arity: [0, 2],
    call(args, { topic }) {
      if (args.length === 0) return topic;
      const first = toInteger(args[0]) ?? 0;
      return args.length === 1 ? levelOf(topic, first) : levelsOf(topic, first, toInteger(args[1]) ?? 0);
    },
  },
  clientid: { arity: [0, 0], call: (_args, { message }) => message.clientId ?? 'n/a' },
  newuuid: { arity: [0, 0], call: () => randomUUID() },
  get: { arity: [2, 2], call: ([container, key]) => elementAt(container, key) },
  get_or_default: { arity: [1, 2], call: orElse },
  nanvl: { arity: [2, 2], call: orElse },
  readings: {
    arity: [1, 2],
    since2016: true,
    call: ([value, options], context) => readingsOf(value, options, context),
  },
  gaps: {
    arity: [0, Infinity],
    call: (args) => new NoValue(args.length === 0 ? [''] : args.flatMap((prefix) => toText(prefix) ?? [])),
  },
  isnull: { arity: [1, 1], call: ([value]) => value === null },
  isundefined: { arity: [1, 1], since2016: true, call: ([value]) => value === undefined },
  encode: {
    arity: [2, 2],
    since2016: true,
    checks: only(1, 'base64'),
    call([value, scheme]) {
      const text = toText(value);
      if (text === undefined || !isBase64(scheme)) return undefined;
      checkTextLength(text.length);
      return Buffer.from(text).toString('base64');
    },
  },
  decode: {
    arity: [2, 2],
    since2016: true,
    checks: only(1, 'base64'),
    call([value, scheme], { limits }) {
      if (typeof value !== 'string' || !BASE64.test(value) || !isBase64(scheme)) return undefined;
      const bytes = Buffer.from(value, 'base64');
      if (!isUtf8(bytes)) return undefined;
      try {
        return parseValue(bytes.toString(), limits);
      } catch (error) {
        if (error instanceof TwinscopeError && error.kind === 'invalid') return bytes.toString();
        throw error;
      }
    },
  },
  transform: {
    arity: [3, 3],
    since2016: true,
    checks: only(0, 'enrichArray'),
    call([mode, attributes, array], context) {
      if (toText(mode)?.toLowerCase() !== 'enricharray' || !isObject(attributes) || !isArray(array)) return undefined;
      context.visit(array.length * attributes.size);
      return array.map((element) => (isObject(element) ? new Map([...element, ...attributes]) : element));
    },
  },
};
