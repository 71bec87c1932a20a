import { TwinscopeError } from '../../backend/contract/error';
import { defaultLimits } from '../../backend/contract/limits';
import { parsePartiql } from '../../backend/language/partiql/parser';
import { parseTimestream } from '../../backend/language/timestream/parser';
import type { Resolve } from '../data-source/references';
import { applyEdits, isSqlMacro, variableEdits, type Dialect, type Edit } from '../data-source/statement-variables';

/** A syntax error, and the stretch of the statement to underline. */
export interface Problem {
  readonly message: string;
  readonly start: number;
  readonly end: number;
}

const parsers = { partiql: parsePartiql, sql: parseTimestream };

/** Where an offset into the edited text lies in the original. Within an edit, it is that edit's chosen edge. */
function originalOffset(offset: number, edits: readonly Edit[], edge: 'start' | 'end'): number {
  let growth = 0;
  for (const edit of edits) {
    if (offset - growth <= edit.start) break;
    if (offset - growth < edit.start + edit.text.length) return edit[edge];
    growth += edit.text.length - (edit.end - edit.start);
  }
  return offset - growth;
}

/** A name of the same length is valid wherever a macro is. */
function maskMacros(text: string): string {
  return text.replace(/\$\w+/g, (word) => (isSqlMacro(word) ? word.replace('$', '_') : word));
}

/** Parses a statement as the backend will, with its variables' present values. */
export function diagnose(statement: string, dialect: Dialect, resolve: Resolve): Problem | undefined {
  if (statement.trim() === '') return undefined;
  const edits = variableEdits(statement, dialect, resolve);
  const text = applyEdits(statement, edits);
  try {
    parsers[dialect](dialect === 'sql' ? maskMacros(text) : text, defaultLimits);
    return undefined;
  } catch (error) {
    if (!(error instanceof TwinscopeError)) throw error;
    // The server's limits may be higher than the defaults.
    if (error.kind === 'limit' || !error.position) return undefined;
    const { line, column, length } = error.position;
    const offset = text.split('\n', line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
    const start = originalOffset(offset, edits, 'start');
    const end = Math.min(originalOffset(offset + (length || 1), edits, 'end'), statement.trimEnd().length);
    // Where the statement stops short, its last character is all that there is to underline.
    return { message: error.reason, start: Math.min(start, end - 1), end };
  }
}
