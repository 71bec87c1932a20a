import type { SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant } from '../terms';
import { fractionOf, onCalendar } from './calendar';
import { literalText, taking, type Definition } from './definition';

/** A stretch of a DuckDB format, or this many digits of the second's fraction. */
type Piece = string | number;

/** Reads a pattern into pieces. */
type Notation = (site: SourceLocation, pattern: string) => Piece[];

const verbatim = (text: string): string => text.replaceAll('%', '%%');

// prettier-ignore
const mysqlPieces = new Map<string, Piece>(Object.entries({
  a: '%a', b: '%b', c: '%-m', d: '%d', e: '%-d', f: 6, H: '%H', h: '%I', I: '%I', i: '%M', j: '%j', k: '%-H', l: '%-I',
  M: '%B', m: '%m', p: '%p', r: '%I:%M:%S %p', S: '%S', s: '%S', T: '%H:%M:%S', v: '%V', W: '%A', x: '%G', Y: '%Y',
  y: '%y', '%': '%%',
}));

// prettier-ignore
const jodaPieces = new Map<string, Piece>(Object.entries({
  yyyy: '%Y', YYYY: '%Y', y: '%Y', Y: '%Y', yy: '%y', YY: '%y', xxxx: '%G', M: '%-m', MM: '%m', MMM: '%b', MMMM: '%B',
  d: '%-d', dd: '%d', D: '%-j', DDD: '%j', E: '%a', EE: '%a', EEE: '%a', EEEE: '%A', e: '%u', ww: '%V', a: '%p',
  H: '%-H', HH: '%H', h: '%-I', hh: '%I', m: '%-M', mm: '%M', s: '%-S', ss: '%S',
}));

function known(site: SourceLocation, pieces: ReadonlyMap<string, Piece>, key: string, written: string): Piece {
  const piece = pieces.get(key);
  if (piece === undefined) throw site.unsupported(`the pattern "${written}"`);
  return piece;
}

export const mysql: Notation = (site, pattern) =>
  (pattern.match(/%[^]?|[^%]+/g) ?? []).map((part) =>
    part.startsWith('%') ? known(site, mysqlPieces, part.slice(1), part) : part,
  );

export const joda: Notation = (site, pattern) =>
  (pattern.match(/'[^']*'|([A-Za-z])\1*|[^A-Za-z']+|'/g) ?? []).map((part) => {
    if (/^'[^]*'$/.test(part)) return verbatim(part.slice(1, -1) || "'");
    if (/^S{1,9}$/.test(part)) return part.length;
    return /^[A-Za-z']/.test(part) ? known(site, jodaPieces, part, part) : verbatim(part);
  });

const LONGEST_PATTERN = 200;

function piecesOf(site: SourceLocation, pattern: SqlTerm | undefined, notation: Notation): Piece[] {
  const text = literalText(site, pattern, 'a time pattern');
  if (text.length > LONGEST_PATTERN) throw site.unsupported(`a time pattern of over ${LONGEST_PATTERN} characters`);
  return notation(site, text);
}

export function formatting(notation: Notation): Definition {
  return taking(['timestamp', 'varchar'], ({ site, args: [time, pattern] }) => {
    const args = [time!];
    const parts = piecesOf(site, pattern, notation).map((piece) =>
      typeof piece === 'number'
        ? `left(${fractionOf('@0')}, ${piece})`
        : `strftime(${onCalendar('@0')}, @${args.push(constant('varchar', piece)) - 1})`,
    );
    return apply('varchar', `CASE WHEN @0 IS NOT NULL THEN concat('', ${[...parts, "''"].join(', ')}) END`, args);
  });
}

export function parsing(notation: Notation): Definition {
  return taking(['varchar', 'varchar'], ({ site, args: [text, pattern] }) => {
    const format = piecesOf(site, pattern, notation).map((piece) => (typeof piece === 'number' ? '%n' : piece));
    // Without a year in the pattern, DuckDB takes 1900 and Timestream 1970.
    const year = format.some((piece) => /^%[YyG]/.test(piece)) ? ['', ''] : ['1970 ', '%Y '];
    const template = `epoch_ns(try_strptime('${year[0]}' || @0, @1))`;
    const checks = [site.check(`@0 IS NOT NULL AND ${template} IS NULL`, 'a value does not fit the time pattern')];
    return apply('timestamp', template, [text!, constant('varchar', year[1] + format.join(''))], { checks });
  });
}
