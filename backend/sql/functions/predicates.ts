import type { ComparisonOperator } from '../../language/base/expression';
import type { Apply, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant, placeholders } from '../terms';
import { typeText, widensTo } from '../types';
import { convert, unify } from './conversion';

export function asCondition(location: SourceLocation, term: SqlTerm, what: string): SqlTerm {
  if (!widensTo(term.type, 'boolean')) throw location.error(`${what} must be a boolean, but is ${typeText(term.type)}`);
  return convert(location, term, 'boolean');
}

export function negation(term: SqlTerm): SqlTerm {
  return apply('boolean', 'NOT @0', [term], { role: 'not' });
}

/** A template that compares two of `args`. To DuckDB NaN is the greatest number; to Timestream it compares false. */
export function comparisonTemplate(
  args: readonly SqlTerm[],
  left: number,
  operator: ComparisonOperator,
  right: number,
): string {
  const plain = `@${left} ${operator} @${right}`;
  const mayBeNaN = (at: number): boolean => args[at]!.type === 'double' && args[at]!.kind !== 'constant';
  const [greater, other] = operator.startsWith('<') ? [right, left] : [left, right];
  const isEquality = operator === '=' || operator === '<>';
  if (!mayBeNaN(greater) || (isEquality && !mayBeNaN(other))) return plain;
  const meetsNaN = `(isnan(@${greater}) AND @${other} IS NOT NULL)`;
  return operator === '<>' ? `(${plain} OR ${meetsNaN})` : `(${plain} AND NOT ${meetsNaN})`;
}

export function comparison(
  location: SourceLocation,
  operator: ComparisonOperator,
  left: SqlTerm,
  right: SqlTerm,
): SqlTerm {
  const args = unify(location, [left, right], `the sides of ${operator}`);
  return apply('boolean', comparisonTemplate(args, 0, operator, 1), args, { role: operator });
}

export function between(location: SourceLocation, operand: SqlTerm, low: SqlTerm, high: SqlTerm): SqlTerm {
  const args = unify(location, [operand, low, high], 'the operands of BETWEEN');
  return apply('boolean', `${comparisonTemplate(args, 0, '>=', 1)} AND ${comparisonTemplate(args, 0, '<=', 2)}`, args, {
    role: 'between',
  });
}

/** `args[0] IN (args[1], ...)`, all of one type. */
export function inList(args: readonly SqlTerm[]): SqlTerm {
  const numbers = args[0]!.type === 'double' ? ' AND NOT isnan(@0)' : '';
  return apply('boolean', `@0 IN (${placeholders(args).slice(1).join(', ')})${numbers}`, args, { role: 'in' });
}

function isSlotEquality(term: SqlTerm): term is Apply {
  return (
    term.kind === 'apply' && term.role === '=' && term.args[0]!.kind === 'slot' && term.args[1]!.kind === 'constant'
  );
}

/** DuckDB plans a chain in quadratic time, and cannot be interrupted meanwhile. A longer one is hidden in a list. */
const LONGEST_PLANNED_CHAIN = 50;

function chain(role: 'and' | 'or', terms: readonly SqlTerm[]): SqlTerm {
  const template = placeholders(terms).join(` ${role} `);
  return apply('boolean', terms.length > LONGEST_PLANNED_CHAIN ? `[${template}][1]` : template, terms, { role });
}

export function conjunction(terms: readonly SqlTerm[]): SqlTerm {
  return chain('and', terms);
}

/** The equalities on each column become one IN, which is a look-up however many they are. */
export function anyOf(terms: readonly SqlTerm[]): SqlTerm {
  const lists = new Map<SqlTerm, SqlTerm[]>();
  for (const { args } of terms.filter(isSlotEquality)) {
    const [slot, value] = args as [SqlTerm, SqlTerm];
    if (!lists.has(slot)) lists.set(slot, [slot]);
    lists.get(slot)!.push(value);
  }
  return chain('or', [...[...lists.values()].map(inList), ...terms.filter((term) => !isSlotEquality(term))]);
}

const wildcards = new Map([
  ['%', '.*'],
  ['_', '.'],
]);

function likeToRegex(location: SourceLocation, pattern: string, escape: string | undefined): string {
  if (escape !== undefined && [...escape].length !== 1) throw location.error('ESCAPE takes one character');
  const characters = [...pattern];
  const literal = (character: string): string => `\\x{${character.codePointAt(0)!.toString(16)}}`;
  let regex = '(?s)';
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at]!;
    if (character === escape) {
      const escaped = characters[++at] ?? '';
      if (![escape, '%', '_'].includes(escaped))
        throw location.error(`in a pattern, ${escape} must precede %, _ or itself`);
      regex += literal(escaped);
    } else {
      regex += wildcards.get(character) ?? literal(character);
    }
  }
  return regex;
}

/** DuckDB's LIKE backtracks; its regular expressions do not. A literal pattern stays among the arguments, for pruning. */
export function likeTerm(location: SourceLocation, operands: readonly SqlTerm[]): SqlTerm {
  const args = operands.map((term) => {
    if (!widensTo(term.type, 'varchar'))
      throw location.error(`LIKE takes varchar, but is given ${typeText(term.type)}`);
    return convert(location, term, 'varchar');
  });
  const texts = args.slice(1).map((term) => (term.kind === 'constant' ? term.value : undefined));
  if (texts.every((text) => typeof text === 'string')) {
    const regex = constant('varchar', likeToRegex(location, texts[0]!, texts[1]));
    return apply('boolean', 'regexp_full_match(@0, @1)', args.toSpliced(1, 0, regex), { role: 'like' });
  }
  if (args.length > 2) throw location.unsupported('ESCAPE without string literals');
  const regex = String.raw`'(?s)' || replace(replace(regexp_escape(@1), '\%', '.*'), '_', '.')`;
  return apply('boolean', `regexp_full_match(@0, ${regex})`, args);
}
