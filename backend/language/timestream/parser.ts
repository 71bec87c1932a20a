import { TwinscopeError } from '../../contract/error';
import { defaultLimits, type Limits } from '../../contract/limits';
import { errorAt, offsetOf } from '../base/source';
import { lazily } from '../base/statement-parser';
import { QueryParser } from './query-parser';
import type { SqlExpression, SqlStatement } from './statement';

const parser = lazily(() => new QueryParser());

/** Syntax of Timestream or of its kin that the grammar lacks, with what to write instead. */
const unsupportedSyntax: readonly (readonly [pattern: RegExp, advice?: string])[] = [
  [/\b(?:INSERT|UPDATE|DELETE|MERGE|CREATE|ALTER|DROP|COPY|ATTACH|PRAGMA)\b/gi, 'a statement can only read'],
  [/\bUNLOAD\b/gi, 'use "twinscope export"'],
  [/\b(?:EXPLAIN|TABLESAMPLE|GROUPING\s+SETS|WITHIN\s+GROUP|LATERAL(?=\s*\())\b/gi],
  [/\bWITH\s+RECURSIVE\b/gi],
  [/\bNATURAL\b/gi, 'write JOIN ... USING'],
  [/\bFETCH\s+(?:FIRST|NEXT)\b/gi, 'write LIMIT'],
  [/\bAT\s+TIME\s+ZONE\b/gi, "give the zone to a function, as in date_trunc('day', time, 'Europe/Berlin')"],
  [/\b(?:WINDOW(?=\s+\w+\s+AS\b)|OVER\s+\w+)/gi, 'write the window in parentheses after OVER'],
  [/\b(?:YEAR|DAY|HOUR|MINUTE)\s+TO\s+\w+/gi, 'add intervals, as in 1d + 2h'],
  [/::/g, 'write CAST(x AS type)'],
  [/@\w+|\?/g, 'a statement takes no parameters'],
];

/** How far before a syntax error the construct that caused it may start. */
const SEARCH_DISTANCE = 64;

/** Names the missing feature, if a syntax error falls on one or right after it. */
function refusalAt(text: string, offset: number): TwinscopeError | undefined {
  const from = Math.max(0, offset - SEARCH_DISTANCE);
  for (const [pattern, advice] of unsupportedSyntax) {
    for (const { 0: words, index } of text.slice(from, offset + SEARCH_DISTANCE).matchAll(pattern)) {
      const span = { start: from + index, end: from + index + words.length };
      if (span.start > offset || !/^\s*\(?\s*$/.test(text.slice(span.end, Math.max(span.end, offset)))) continue;
      const reason = `${words.replace(/\s+/g, ' ')} is not supported${advice ? `; ${advice}` : ''}`;
      return errorAt(text, span, reason, 'unsupported');
    }
  }
  return undefined;
}

function parse<Tree extends object>(text: string, limits: Limits, rule: () => Tree): Tree {
  try {
    return parser().parse(text, limits, rule);
  } catch (error) {
    if (!(error instanceof TwinscopeError && error.kind === 'invalid' && error.position)) throw error;
    throw refusalAt(text, offsetOf(text, error.position)) ?? error;
  }
}

/** The tree of a Timestream SQL statement. Throws a positioned error. */
export function parseTimestream(text: string, limits: Limits = defaultLimits): SqlStatement {
  return parse(text, limits, parser().statement);
}

/** The tree of what may follow WHERE, with no clause after it. Throws a positioned error. */
export function parseTimestreamCondition(text: string, limits: Limits): SqlExpression {
  return parse(text, limits, parser().expression);
}
