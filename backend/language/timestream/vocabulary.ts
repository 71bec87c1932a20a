import { createToken } from 'chevrotain';
import { symbol, tokens } from '../base/tokens';
import { defineVocabulary } from '../base/vocabulary';
import { reservedKeywords, softKeywords } from './words';

export const Arrow = symbol('Arrow', '->');

/** `15m`, `30day` */
export const Duration = createToken({
  name: 'Duration',
  label: 'an interval',
  pattern: /\d+(?:[num]?s|[mhdy]|(?:(?:nano|micro|milli)?second|minute|hour|day|month|year)s?)(?!\w)/i,
});

/** `measure_value::double` looks like a cast, but is one column's name. */
const MeasureColumn = createToken({
  name: 'MeasureColumn',
  pattern: /measure_value::\w+/i,
  categories: [tokens.Identifier],
});

export const sqlVocabulary = defineVocabulary({
  reserved: reservedKeywords,
  soft: softKeywords,
  tokens: [Arrow, Duration, MeasureColumn],
  doubleQuotes: 'name',
  comments: true,
});

/** For an editor's highlighting and completion. */
export const sqlKeywords: readonly string[] = Object.keys(sqlVocabulary.keywords);
