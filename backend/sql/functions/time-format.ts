import type { SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant } from '../terms';
import { fractionOf, duckTimestamp } from './calendar';
import { literalText, overload, type Definition } from './definition';

/** Text in the notation of DuckDB's strftime, or this many digits of the second's fraction. */
type FormatItem = string | number;

/** Reads a pattern into format items. */
type Notation = (location: SourceLocation, pattern: string) => FormatItem[];

const verbatim = (text: string): string => text.replaceAll('%', '%%');

// prettier-ignore
const mysqlSpecifiers = new Map<string, FormatItem>(Object.entries({
  a: '%a', b: '%b', c: '%-m', d: '%d', e: '%-d', f: 6, H: '%H', h: '%I', I: '%I', i: '%M', j: '%j', k: '%-H', l: '%-I',
  M: '%B', m: '%m', p: '%p', r: '%I:%M:%S %p', S: '%S', s: '%S', T: '%H:%M:%S', v: '%V', W: '%A', x: '%G', Y: '%Y',
  y: '%y', '%': '%%',
}));

// prettier-ignore
const jodaSpecifiers = new Map<string, FormatItem>(Object.entries({
  yyyy: '%Y', YYYY: '%Y', y: '%Y', Y: '%Y', yy: '%y', YY: '%y', xxxx: '%G', M: '%-m', MM: '%m', MMM: '%b', MMMM: '%B',
  d: '%-d', dd: '%d', D: '%-j', DDD: '%j', E: '%a', EE: '%a', EEE: '%a', EEEE: '%A', e: '%u', ww: '%V', a: '%p',
  H: '%-H', HH: '%H', h: '%-I', hh: '%I', m: '%-M', mm: '%M', s: '%-S', ss: '%S',
}));

function formatItem(
  location: SourceLocation,
  specifiers: ReadonlyMap<string, FormatItem>,
  key: string,
  written: string,
): FormatItem {
  const item = specifiers.get(key);
  if (item === undefined) throw location.unsupported(`the pattern "${written}"`);
  return item;
}

export const mysql: Notation = (location, pattern) =>
  (pattern.match(/%[^]?|[^%]+/g) ?? []).map((token) =>
    token.startsWith('%') ? formatItem(location, mysqlSpecifiers, token.slice(1), token) : token,
  );

export const joda: Notation = (location, pattern) =>
  (pattern.match(/'[^']*'|([A-Za-z])\1*|[^A-Za-z']+|'/g) ?? []).map((token) => {
    if (/^'[^]*'$/.test(token)) return verbatim(token.slice(1, -1) || "'");
    if (/^S{1,9}$/.test(token)) return token.length;
    return /^[A-Za-z']/.test(token) ? formatItem(location, jodaSpecifiers, token, token) : verbatim(token);
  });

const LONGEST_PATTERN = 200;

function formatItemsOf(location: SourceLocation, pattern: SqlTerm | undefined, notation: Notation): FormatItem[] {
  const text = literalText(location, pattern, 'a time pattern');
  if (text.length > LONGEST_PATTERN) throw location.unsupported(`a time pattern of over ${LONGEST_PATTERN} characters`);
  return notation(location, text);
}

export function formatting(notation: Notation): Definition {
  return overload(['timestamp', 'varchar'], ({ location, args: [time, pattern] }) => {
    const args = [time!];
    const texts = formatItemsOf(location, pattern, notation).map((item) => {
      if (typeof item === 'number') return `left(${fractionOf('@0')}, ${item})`;
      args.push(constant('varchar', item));
      return `strftime(${duckTimestamp('@0')}, @${args.length - 1})`;
    });
    return apply('varchar', `CASE WHEN @0 IS NOT NULL THEN concat('', ${[...texts, "''"].join(', ')}) END`, args);
  });
}

export function parsing(notation: Notation): Definition {
  return overload(['varchar', 'varchar'], ({ location, args: [text, pattern] }) => {
    const format = formatItemsOf(location, pattern, notation).map((item) => (typeof item === 'number' ? '%n' : item));
    // Without a year in the pattern, DuckDB takes 1900 and Timestream 1970.
    const [yearText, yearFormat] = format.some((item) => /^%[YyG]/.test(item)) ? ['', ''] : ['1970 ', '%Y '];
    const template = `epoch_ns(try_strptime('${yearText}' || @0, @1))`;
    const checks = [location.check(`@0 IS NOT NULL AND ${template} IS NULL`, 'a value does not fit the time pattern')];
    return apply('timestamp', template, [text!, constant('varchar', yearFormat + format.join(''))], { checks });
  });
}
