import { positionAt, TwinscopeError } from '../../contract/error';
import type { SqlQuery } from '../../contract/query';
import { offsetOf } from '../../language/base/source';
import { macros } from '../../language/timestream/words';
import type { QueryContext } from '../shared/context';

type Macro = (typeof macros)[number];
type ChosenNames = Pick<SqlQuery, 'database' | 'table' | 'measure'>;
type PanelRange = Pick<QueryContext, 'from' | 'to' | 'intervalMs'>;

const longestFirst = macros.toSorted((a, b) => b.length - a.length);
const MACRO = new RegExp(longestFirst.map((macro) => `\\${macro}`).join('|'), 'g');

const QUOTES_OR_COMMENT = /'[^']*'?|"[^"]*"?|--[^\n\r]*|\/\*[^]*?(?:\*\/|$)/g;

export interface Expansion {
  readonly text: string;
  /** The same error, placed in the statement as its author wrote it. */
  relocate(error: unknown): unknown;
}

/** For ascending offsets, the first character of the quotes or the comment that each lies in, if any. */
function enclosures(statement: string): (offset: number) => string | undefined {
  const enclosed = [...statement.matchAll(QUOTES_OR_COMMENT)];
  let next = 0;
  return (offset) => {
    while ((enclosed[next]?.index ?? Infinity) < offset) next++;
    const last = enclosed[next - 1];
    return last && offset < last.index + last[0].length ? last[0][0] : undefined;
  };
}

/** Inside quotes a name is escaped for them. Elsewhere a database or a table gets quotes, unless it has its own. */
function nameText(macro: Macro, name: string, quote: string | undefined): string {
  const quoted = /^"(.*)"$/s.exec(name)?.[1]?.replaceAll('""', '"');
  if (quote) return (quoted ?? name).replaceAll(quote, quote + quote);
  return quoted !== undefined || macro === '$__measure' ? name : `"${name.replaceAll('"', '""')}"`;
}

/** Replaces macros as plain text, inside quotes too, as Grafana's Timestream plugin does. Comments stay as they are. */
export function expandMacros(
  statement: string,
  { database, table, measure }: ChosenNames,
  { from, to, intervalMs }: PanelRange,
): Expansion {
  const names: Partial<Record<Macro, string>> = { $__database: database, $__table: table, $__measure: measure };
  const values: Partial<Record<Macro, string | number>> = {
    $__timeFilter: `time BETWEEN from_milliseconds(${from}) AND from_milliseconds(${to})`,
    $__timeFrom: from,
    $__timeTo: to,
    $__now_ms: Date.now(),
    $__interval: `${intervalMs}ms`,
    $__interval_ms: `${intervalMs}ms`,
    $__interval_raw_ms: intervalMs,
  };
  const replaced: { readonly start: number; readonly length: number; readonly growth: number }[] = [];
  const enclosureAt = enclosures(statement);
  const text = statement.replace(MACRO, (match, start: number) => {
    const macro = match as Macro;
    const enclosure = enclosureAt(start);
    if (enclosure === '-' || enclosure === '/') return macro;
    const name = names[macro];
    const value = name === undefined ? values[macro] : nameText(macro, name, enclosure);
    if (value === undefined) {
      const position = positionAt(statement, start, macro.length);
      throw new TwinscopeError('invalid', `${macro} needs the query's "${macro.slice(3)}" to be set`, { position });
    }
    replaced.push({ start, length: macro.length, growth: String(value).length - macro.length });
    return String(value);
  });

  /** An offset within a macro's value becomes the macro's start, or its end. */
  function writtenOffset(offset: number, edge: 'start' | 'end'): number {
    for (const { start, length, growth } of replaced) {
      if (offset <= start) break;
      if (offset < start + length + growth) return edge === 'start' ? start : start + length;
      offset -= growth;
    }
    return offset;
  }

  return {
    text,
    relocate(error) {
      if (!(error instanceof TwinscopeError) || !error.position) return error;
      const offset = offsetOf(text, error.position);
      const [start, end] = [
        writtenOffset(offset, 'start'),
        writtenOffset(offset + (error.position.length ?? 0), 'end'),
      ];
      return new TwinscopeError(error.kind, error.reason, { position: positionAt(statement, start, end - start) });
    },
  };
}
