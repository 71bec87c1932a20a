import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { TwinscopeError } from '../../../contract/error';
import { NANOS_PER_MS } from '../../../contract/time';
import { elementAt } from '../operators';
import { parseValue } from '../payload';
import { timeReader, timeWriter } from '../time-patterns';
import { checkTextLength, isArray, isObject, toInteger, toText, type RuleValue } from '../value';
import { patternCache, type RuleFunction, type RuleFunctions } from './function';

const timeReaders = patternCache(timeReader);
const timeWriters = patternCache(timeWriter);

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

function only(argument: number, supported: string): RuleFunction['checks'] {
  const check = (text: string): void => {
    if (text.toLowerCase() === supported.toLowerCase()) return;
    throw new TwinscopeError('unsupported', `'${text}' is not supported here; only '${supported}' is`);
  };
  return { argument, check };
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

function isBase64(scheme: RuleValue): boolean {
  return toText(scheme)?.toLowerCase() === 'base64';
}

/** The functions of the message itself, of times, and of whole values. */
export const messageFunctions: RuleFunctions = {
  topic: {
    arity: [0, 1],
    call: (args, { topic }) => (args.length === 0 ? topic : levelOf(topic, toInteger(args[0]) ?? 0)),
  },
  clientid: { arity: [0, 0], call: (_args, { message }) => message.clientId ?? 'n/a' },
  timestamp: { arity: [0, 0], call: (_args, { message }) => message.receivedAt / NANOS_PER_MS },
  newuuid: { arity: [0, 0], call: () => randomUUID() },
  time_to_epoch: {
    arity: [2, 2],
    since2016: true,
    checks: { argument: 1, check: timeReaders.check },
    call([value, pattern]) {
      const text = toText(value);
      const ms = text === undefined ? undefined : timeReaders.find(pattern)?.(text);
      return ms === undefined ? undefined : BigInt(ms);
    },
  },
  parse_time: {
    arity: [2, 3],
    since2016: true,
    checks: { argument: 0, check: timeWriters.check },
    call(args) {
      const [ms, zone] = [toInteger(args[1]), args.length > 2 ? toText(args[2]) : 'UTC'];
      return ms === undefined || zone === undefined ? undefined : timeWriters.find(args[0])?.(ms, zone);
    },
  },
  get: { arity: [2, 2], call: ([container, key]) => elementAt(container, key) },
  get_or_default: { arity: [1, 2], call: ([value, fallback]) => value ?? fallback },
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
