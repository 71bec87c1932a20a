import { messageOf, TwinscopeError } from '../../contract/error';
import { FAILED_CHECK } from '../generate/term-writer';
import type { RuntimeCheck } from '../plan';
import type { SourceLocation } from '../source-location';

const CHECK_NUMBER = new RegExp(`^Conversion Error: .*'${FAILED_CHECK}(\\d+)'`);

/**
 * What an error of DuckDB means to the statement's author. Only our own checks know their place; the rest point at the
 * whole statement. An error that is not about the statement is given back as it is.
 */
export function explainFailure(error: unknown, location: SourceLocation, checks: readonly RuntimeCheck[]): unknown {
  if (error instanceof TwinscopeError) return error;
  // The later lines quote the generated SQL.
  const [line = ''] = messageOf(error).split('\n');
  const [, kind, detail = ''] = /([A-Z][A-Za-z ]+) Error: (.*)/.exec(line) ?? [];
  const check = checks[Number(CHECK_NUMBER.exec(`${kind} Error: ${detail}`)?.[1])];
  if (check) return location.at(check).error(check.reason, check.kind);
  if (/Max expression depth|Maximum recursion depth|memory exhausted/.test(detail)) {
    return location.error('the statement is nested too deeply for the store; split it with WITH', 'limit');
  }
  if (detail.startsWith('More than one row'))
    return location.error('a subquery that is used as a value gave several rows', 'execution');
  if (kind === 'Out of Range' || kind === 'Conversion')
    return location.error(`a number or a time is out of range (${detail})`, 'execution');
  if (kind === 'Invalid Input') return location.error(detail, 'execution');
  if (kind === 'Binder' || kind === 'Not implemented')
    return location.error(`the store cannot run this statement (${detail})`, 'unsupported');
  return error;
}
