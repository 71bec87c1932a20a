import { LRUCache } from 'lru-cache';
import { DateTime, FixedOffsetZone, IANAZone, Info, type Zone } from 'luxon';
import { TwinscopeError } from '../../contract/error';

/** One pattern letter and how often it repeats, as in `yyyy`, or literal text. */
type Token = { readonly letter: string; readonly count: number } | string;

/** Java's and Joda's patterns share their syntax. Luxon's letters differ, and its parser lacks `X` and `UTC+01:00`. */
function tokensOf(pattern: string): Token[] {
  return [...pattern.matchAll(/([A-Za-z])\1*|'((?:[^']|'')*)'|[^]/g)].map(([text, letter, quoted]) => {
    if (letter) return { letter, count: text.length };
    if (text === "'") throw new TwinscopeError('invalid', "a ' in the time pattern is never closed");
    return quoted === undefined ? text : quoted.replaceAll("''", "'") || "'";
  });
}

function unknownLetter(letter: string): TwinscopeError {
  return new TwinscopeError(
    'unsupported',
    `"${letter}" in a time pattern is not supported; put literal text in quotes`,
  );
}

const LONGEST_ZONE_NAME = 63;

// Luxon's own cache has no bound, and the names may come from payloads.
const namedZones = new LRUCache<string, Zone | false>({
  max: 1000,
  memoMethod: (name) => IANAZone.isValidZone(name) && new IANAZone(name),
});

function zoneNamed(name: string): Zone | undefined {
  const offset = /^(?:Z|UTC?|GMT|(?:UTC?|GMT)?([+-])(\d\d?):?([0-5]\d)?)$/.exec(name);
  if (name.length > LONGEST_ZONE_NAME) return undefined;
  if (!offset) return namedZones.memo(name) || undefined;
  const [, sign, hours = 0, minutes = 0] = offset;
  return FixedOffsetZone.instance((Number(hours) * 60 + Number(minutes)) * (sign === '-' ? -1 : 1));
}

type Unit = 'year' | 'month' | 'day' | 'ordinal' | 'hour' | 'minute' | 'second' | 'millisecond';

/** What a text has given so far. */
type ParsedFields = Partial<Record<Unit, number>> & { zone?: string; afternoon?: boolean };

interface FieldReader {
  readonly syntax: RegExp;
  store?(parsed: ParsedFields, text: string): void;
}

function digits(unit: Unit, count: number, most: number, adjust = (n: number) => n): FieldReader {
  return {
    syntax: new RegExp(`\\d{${count},${count === 1 ? most : count}}`, 'y'),
    store: (parsed, text) => (parsed[unit] = adjust(Number(text))),
  };
}

function readerOf(letter: string, count: number): FieldReader {
  const style = count > 3 ? 'long' : 'short';
  switch (letter) {
    case 'y':
    case 'u':
      return count === 2 ? digits('year', 2, 2, (year) => 2000 + year) : digits('year', 4, 4);
    case 'M':
    case 'L': {
      if (count < 3) return digits('month', count, 2);
      const names = Info.months(style, { locale: 'en-US' });
      const store = (parsed: ParsedFields, name: string): number => (parsed.month = names.indexOf(name) + 1);
      return { syntax: new RegExp(names.join('|'), 'y'), store };
    }
    case 'd':
      return digits('day', count, 2);
    case 'D':
      return digits('ordinal', count, 3);
    case 'E':
      return { syntax: new RegExp(Info.weekdays(style, { locale: 'en-US' }).join('|'), 'y') };
    case 'H':
      return digits('hour', count, 2);
    case 'h':
      return digits('hour', count, 2, (hour) => (hour === 12 ? 0 : hour));
    case 'a':
      return { syntax: /[AP]M/iy, store: (parsed, text) => (parsed.afternoon = /^p/i.test(text)) };
    case 'm':
      return digits('minute', count, 2);
    case 's':
      return digits('second', count, 2);
    case 'S':
      return digits('millisecond', count, count, (fraction) => Math.floor((fraction * 1000) / 10 ** count));
    case 'X':
    case 'x':
    case 'Z':
      return { syntax: /Z|[+-]\d\d(?::?\d\d)?/y, store: (parsed, text) => (parsed.zone = text) };
    case 'V':
    case 'z':
    case 'O':
      return { syntax: /[\w/+:-]+/y, store: (parsed, text) => (parsed.zone = text) };
    default:
      throw unknownLetter(letter);
  }
}

/** A fraction of a second with its mark, of any length or none. */
const anyFraction: FieldReader = {
  syntax: /(?:[.,]\d+)?/y,
  store: (parsed, text) => (parsed.millisecond = Number(text.slice(1, 4).padEnd(3, '0'))),
};

function readersOf(tokens: readonly Token[]): (FieldReader | string)[] {
  return tokens.map((token) => (typeof token === 'string' ? token : readerOf(token.letter, token.count)));
}

/** Java, Go and .NET leave out a fraction's last zeros, so the times of one device come with any number of digits. */
function readersOfAnyFraction(tokens: readonly Token[]): (FieldReader | string)[] | undefined {
  const isLetter = (token: Token | undefined, letter: string): boolean =>
    typeof token === 'object' && token.letter === letter;
  const end = tokens.findIndex((token) => isLetter(token, 's')) + 1;
  if (end === 0) return undefined;
  const hasFraction = (tokens[end] === '.' || tokens[end] === ',') && isLetter(tokens[end + 1], 'S');
  return [...readersOf(tokens.slice(0, end)), anyFraction, ...readersOf(tokens.slice(hasFraction ? end + 2 : end))];
}

export interface PatternTime {
  /** Epoch milliseconds. A text that names no zone is taken to be in UTC. */
  readonly ms: number;
  readonly zoneName?: string;
}

export type TimeReader = (text: string) => PatternTime | undefined;

/** For a pattern of Java's DateTimeFormatter. */
export function timeReader(pattern: string): TimeReader {
  const tokens = tokensOf(pattern);
  const exact = readerOfFields(readersOf(tokens));
  const loose = readersOfAnyFraction(tokens);
  if (!loose) return exact;
  const withAnyFraction = readerOfFields(loose);
  return (text) => exact(text) ?? withAnyFraction(text);
}

function readerOfFields(readers: readonly (FieldReader | string)[]): TimeReader {
  return (text) => {
    const parsed: ParsedFields = {};
    let at = 0;
    for (const reader of readers) {
      let found: string | undefined;
      if (typeof reader === 'string') {
        found = text.startsWith(reader, at) ? reader : undefined;
      } else {
        reader.syntax.lastIndex = at;
        found = reader.syntax.exec(text)?.[0];
        if (found) reader.store?.(parsed, found);
      }
      if (found === undefined) return undefined;
      at += found.length;
    }
    const { zone: zoneName, afternoon, ...fields } = parsed;
    const zone = zoneNamed(zoneName ?? 'UTC');
    const hasDate = fields.ordinal === undefined ? fields.month && fields.day : !('month' in fields || 'day' in fields);
    if (at < text.length || !zone || fields.year === undefined || !hasDate) return undefined;
    if (afternoon && fields.hour !== undefined && fields.hour < 12) fields.hour += 12;
    if (!Object.values(fields).every(Number.isFinite)) return undefined;
    const time = DateTime.fromObject(fields, { zone });
    return time.isValid ? { ms: time.toMillis(), zoneName } : undefined;
  };
}

const numericFields = new Map<string, (time: DateTime) => number>([
  ['y', (time) => time.year],
  ['Y', (time) => time.year],
  ['x', (time) => time.weekYear],
  ['w', (time) => time.weekNumber],
  ['e', (time) => time.weekday],
  ['M', (time) => time.month],
  ['d', (time) => time.day],
  ['D', (time) => time.ordinal],
  ['H', (time) => time.hour],
  ['k', (time) => time.hour || 24],
  ['K', (time) => time.hour % 12],
  ['h', (time) => time.hour % 12 || 12],
  ['m', (time) => time.minute],
  ['s', (time) => time.second],
]);

/** Luxon's token for Joda's letter written once, twice, three times, and more often. */
const textFields = new Map([
  ['G', ['G']],
  ['a', ['a']],
  ['M', ['M', 'MM', 'MMM', 'MMMM']],
  ['E', ['EEE', 'EEE', 'EEE', 'EEEE']],
  ['z', ['ZZZZ', 'ZZZZ', 'ZZZZ', 'ZZZZZ']],
  ['Z', ['ZZZ', 'ZZ', 'z']],
]);

function writerOf(letter: string, count: number): (time: DateTime) => string {
  const spellings = textFields.get(letter);
  if (spellings) return (time) => time.toFormat(spellings[count - 1] ?? spellings.at(-1)!);
  if (letter === 'S') return (time) => time.toFormat('SSS').padEnd(count, '0').slice(0, count);
  const field = numericFields.get(letter);
  if (!field) throw unknownLetter(letter);
  const modulus = count === 2 && 'yYx'.includes(letter) ? 100 : Infinity;
  return (time) => String(field(time) % modulus).padStart(count, '0');
}

/** For a pattern of Joda-Time: epoch milliseconds to text. */
export function timeWriter(pattern: string): (ms: number, zoneName: string) => string | undefined {
  const writers = tokensOf(pattern).map((token) =>
    typeof token === 'string' ? () => token : writerOf(token.letter, token.count),
  );
  return (ms, zoneName) => {
    const zone = zoneNamed(zoneName);
    const time = zone && DateTime.fromMillis(ms, { zone, locale: 'en-US' });
    return time?.isValid ? writers.map((write) => write(time)).join('') : undefined;
  };
}
