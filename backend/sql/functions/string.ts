import type { SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant, placeholders, nullIfAnyNull } from '../terms';
import { arrayOf, itemOf, widensTo } from '../types';
import { concatenateArrays } from './array';
import { convert } from './conversion';
import {
  literalText,
  oneOf,
  sql,
  taking,
  usage,
  type Definition,
  type FunctionDefinitions,
  type CheckedCall,
} from './definition';

const TOO_LONG = 'a string would have too many characters';
const EMPTY_DELIMITER = { "@1 = ''": 'the delimiter must not be empty' };
const [ONE, TWO, THREE] = [['varchar'], ['varchar', 'varchar'], ['varchar', 'varchar', 'varchar']] as const;

/**
 * A function whose result can be far longer than its arguments. DuckDB folds constants even in a branch that is never
 * taken, so the check alone is not enough: past the limit the template is also given NULL for its text.
 */
function growing(
  site: SourceLocation,
  args: readonly SqlTerm[],
  length: string,
  template: (text: string) => string,
): SqlTerm {
  const check = site.lengthCheck(`(${length})`, TOO_LONG);
  return apply('varchar', template(`CASE WHEN NOT ${check.when} THEN @0 END`), args, { checks: [check] });
}

const concatenateStrings = usage('(varchar, varchar, ...)', ({ site, args }: CheckedCall) => {
  if (args.length < 2 || !args.every(({ type }) => widensTo(type, 'varchar'))) return undefined;
  const parts = placeholders(args);
  const checks = [site.lengthCheck(`list_sum([${parts.map((part) => `length(${part})`).join(', ')}])`, TOO_LONG)];
  const strings = args.map((arg) => convert(site, arg, 'varchar'));
  return apply('varchar', nullIfAnyNull(args.length, `concat(${parts.join(', ')})`), strings, { checks });
});

export const concatenate = oneOf(concatenateStrings, concatenateArrays);

function pad(name: string): Definition {
  return taking(['varchar', 'bigint', 'varchar'], ({ site, args: [text, size, padding] }) => {
    const checkedSize = apply('bigint', '@0', [size!], {
      checks: [site.check('@0 < 0', 'the size must not be negative')],
    });
    return growing(site, [text!, checkedSize, padding!], '@1', (text) => `${name}(${text}, CAST(@1 AS INTEGER), @2)`);
  });
}

/** DuckDB's own functions take only spaces for white space. */
function trim(name: string, pattern: string): Definition {
  const space = String.raw`[\s\pZ\x0b]+`;
  return oneOf(
    sql(ONE, 'varchar', `regexp_replace(@0, '${pattern.replaceAll('_', space)}', '', 'g')`),
    sql(TWO, 'varchar', `${name}(@0, @1)`),
  );
}

/** A start of 0, or one outside the string, gives the empty string. */
const OUTSIDE = '@1 = 0 OR @1 > length(@0) OR @1 < -length(@0)';
const substring = oneOf(
  sql(['varchar', 'bigint'], 'varchar', nullIfAnyNull(2, `CASE WHEN ${OUTSIDE} THEN '' ELSE substr(@0, @1) END`)),
  sql(
    ['varchar', 'bigint', 'bigint'],
    'varchar',
    nullIfAnyNull(3, `CASE WHEN ${OUTSIDE} OR @2 < 0 THEN '' ELSE substr(@0, @1, least(@2, length(@0))) END`),
  ),
);

/** By code point; DuckDB's `reverse` keeps accents on their letters. */
const reversed = (text: string): string => `list_aggregate(list_reverse(string_split(${text}, '')), 'string_agg', '')`;

function replace({ site, args: [text, sought, replacement = constant('varchar', '')] }: CheckedCall): SqlTerm {
  const checks = [site.check("@0 = ''", 'replacing the empty string is not supported')];
  const args = [text!, apply('varchar', '@0', [sought!], { checks }), replacement];
  const count = `(length(@0) - length(replace(@0, @1, ''))) // length(@1)`;
  return growing(site, args, `length(@0) + ${count} * (length(@2) - length(@1))`, (text) => `replace(${text}, @1, @2)`);
}

function replaceMatches({ site, args: [text, pattern, replacement = constant('varchar', '')] }: CheckedCall): SqlTerm {
  let groups = 0;
  // Java writes a group as $1 and escapes with a backslash; RE2 writes it as \1.
  const rewrite = literalText(site, replacement, 'a replacement').replace(
    /\\([^])|\$(\d)|[\\$]/g,
    (_, escaped?: string, group?: string) => {
      if (escaped) return escaped === '\\' ? '\\\\' : escaped;
      if (!group) throw site.error('in a replacement, $ precedes a group number and \\ a character to keep');
      groups++;
      return `\\${group}`;
    },
  );
  const length = `length(@0) * ${Math.max(groups, 1)} + len(regexp_extract_all(@0, @1)) * length(@2)`;
  const args = [text!, pattern!, constant('varchar', rewrite)];
  return growing(site, args, length, (text) => `regexp_replace(${text}, @1, @2, 'g')`);
}

const strings = arrayOf('varchar');
const WITH_GROUP = [...TWO, 'bigint'] as const;

export const stringFunctions: FunctionDefinitions<'string'> = {
  chr: sql(['bigint'], 'varchar', 'chr(CAST(@0 AS INTEGER))', {
    '@0 NOT BETWEEN 0 AND 1114111 OR @0 BETWEEN 55296 AND 57343': 'the argument of chr is no Unicode code point',
  }),
  codepoint: sql(ONE, 'integer', 'unicode(@0)', { 'length(@0) <> 1': 'codepoint takes one character' }),
  concat: concatenate,
  length: sql(ONE, 'bigint', 'length(@0)'),
  lower: sql(ONE, 'varchar', 'lower(@0)'),
  lpad: pad('lpad'),
  ltrim: trim('ltrim', '^_'),
  regexp_extract: oneOf(
    sql(TWO, 'varchar', 'regexp_extract_all(@0, @1)[1]'),
    sql(WITH_GROUP, 'varchar', 'regexp_extract_all(@0, @1, CAST(@2 AS INTEGER))[1]'),
  ),
  regexp_extract_all: oneOf(
    sql(TWO, strings, 'regexp_extract_all(@0, @1)'),
    sql(WITH_GROUP, strings, 'regexp_extract_all(@0, @1, CAST(@2 AS INTEGER))'),
  ),
  regexp_like: sql(TWO, 'boolean', 'regexp_matches(@0, @1)'),
  regexp_replace: oneOf(taking(TWO, replaceMatches), taking(THREE, replaceMatches)),
  regexp_split: sql(TWO, strings, nullIfAnyNull(2, 'string_split_regex(@0, @1)')),
  replace: oneOf(taking(TWO, replace), taking(THREE, replace)),
  reverse: oneOf(
    sql(ONE, 'varchar', reversed('@0')),
    usage('(array)', ({ args }: CheckedCall) =>
      args.length === 1 && itemOf(args[0]!.type) ? apply(args[0]!.type, 'list_reverse(@0)', args) : undefined,
    ),
  ),
  rpad: pad('rpad'),
  rtrim: trim('rtrim', '_$'),
  split: sql(TWO, strings, nullIfAnyNull(2, 'string_split(@0, @1)'), EMPTY_DELIMITER),
  split_part: sql(WITH_GROUP, 'varchar', nullIfAnyNull(2, 'string_split(@0, @1)[@2]'), {
    '@2 < 1': 'the index of split_part starts at 1',
  }),
  starts_with: sql(TWO, 'boolean', 'starts_with(@0, @1)'),
  strpos: sql(TWO, 'bigint', 'strpos(@0, @1)'),
  strrpos: sql(
    TWO,
    'bigint',
    nullIfAnyNull(
      2,
      `coalesce(length(@0) - length(@1) + 2 - nullif(strpos(${reversed('@0')}, ${reversed('@1')}), 0), 0)`,
    ),
  ),
  substr: substring,
  substring,
  trim: trim('trim', '^_|_$'),
  upper: sql(ONE, 'varchar', 'upper(@0)'),
};
