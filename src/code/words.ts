import * as partiql from '../../backend/language/partiql/vocabulary';
import * as timestream from '../../backend/language/timestream/vocabulary';
import { functionNames } from '../../backend/language/timestream/words';
import type { Dialect } from '../data-source/statement-variables';

/** The parsers' own word lists, for highlighting and completion. */
export const words: Record<Dialect, Record<'keywords' | 'functions', readonly string[]>> = {
  partiql: { keywords: partiql.partiqlKeywords, functions: [...partiql.functions.keys()] },
  sql: { keywords: timestream.sqlKeywords, functions: functionNames },
};
