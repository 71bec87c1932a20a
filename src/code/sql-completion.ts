import type { TableItem } from '../../backend/contract/lookups';
import type { macros } from '../../backend/language/timestream/words';
import { quotedName } from '../data-source/quote';
import { zoneSignature, zonesAt } from './sql-zones';
import {
  asLiterals,
  comparedField,
  cursorAt,
  suggest,
  type Completion,
  type Cursor,
  type Suggestion,
} from './suggestion';
import { words } from './words';

const macroMeanings: Record<(typeof macros)[number], string> = {
  $__timeFilter: 'Keeps the time range',
  $__timeFrom: 'The range’s start, in epoch ms',
  $__timeTo: 'The range’s end, in epoch ms',
  $__now_ms: 'The present, in epoch ms',
  $__interval: 'The panel’s interval, for bin()',
  $__interval_ms: 'The same as $__interval',
  $__interval_raw_ms: 'The interval, as a number of ms',
  $__database: 'The chosen database',
  $__table: 'The chosen table',
  $__measure: 'The chosen measure',
};

/** A name as it must be written in a statement: quoted only where it needs to be. */
export function sqlName(name: string): string {
  const isPlain = /^[A-Za-z_]\w*(?:::\w+)?$/.test(name) && !words.sql.keywords.includes(name.toUpperCase());
  return isPlain ? name : quotedName(name);
}

export function tableName({ database, table }: TableItem): string {
  return `${sqlName(database)}.${sqlName(table)}`;
}

function columnsOf(tables: readonly TableItem[]): Suggestion[] {
  const types = new Map(tables.flatMap(({ columns }) => columns.map(({ name, type }) => [name, type] as const)));
  return [...types].map(([label, detail]) => ({ label, kind: 'field', detail }));
}

function asNames({ within }: Cursor, names: readonly Suggestion[]): Suggestion[] {
  return names.map((name) => ({
    ...name,
    insert: within === 'name' ? quotedName(name.label).slice(1, -1) : sqlName(name.label),
  }));
}

/** What may follow FROM, or nothing where the cursor is elsewhere. */
function sourcesAt(cursor: Cursor, tables: readonly TableItem[]): Suggestion[] | undefined {
  const [source, quoted, plain] = /\b(?:FROM|JOIN|DESCRIBE)\s+(?:(?:"([^"]*)"|(\w+))\.)?$/i.exec(cursor.before) ?? [];
  if (!source) return undefined;
  const database = quoted ?? plain;
  if (database !== undefined) {
    const names = tables.filter((item) => item.database === database).map((item) => item.table);
    return asNames(cursor, suggest('table', names));
  }
  const databases = tables.map((item) => item.database);
  if (cursor.within === 'name') return asNames(cursor, suggest('table', databases, 'database'));
  return [
    ...suggest('table', tables.map(tableName)),
    ...suggest('variable', ['$__database.$__table'], 'The chosen table'),
  ];
}

function expressionsAt(cursor: Cursor, tables: readonly TableItem[]): Suggestion[] {
  const { within, before } = cursor;
  const measures = comparedField(cursor) === 'measure_name' ? tables.flatMap((table) => table.measures) : [];
  const values = asLiterals(cursor, suggest('value', measures, 'measure'));
  const columns = asNames(cursor, columnsOf(tables));
  if (within === 'string') return values;
  if (within === 'name' || before.endsWith('.')) return columns;
  if (before.endsWith(':')) {
    return suggest('field', before.endsWith('::') ? columns.flatMap(({ label }) => label.split('::').slice(1)) : []);
  }
  return [
    ...values,
    ...columns,
    ...Object.entries(macroMeanings).map(([label, detail]): Suggestion => ({ label, kind: 'variable', detail })),
    ...suggest('keyword', words.sql.keywords),
    ...words.sql.functions.map((label): Suggestion => ({ label, kind: 'function', detail: zoneSignature(label) })),
  ];
}

/** Columns and measures come from the tables that the statement names, or else from the `chosen` ones. */
export function completeSql(
  text: string,
  offset: number,
  tables: readonly TableItem[],
  chosen: readonly TableItem[],
): Completion {
  const cursor = cursorAt(text, offset);
  const start = offset - cursor.typed.length;
  if (cursor.within === 'comment') return { start, suggestions: [] };
  const zones = cursor.within === 'string' && zonesAt(cursor);
  if (zones) return { start, suggestions: zones };
  const unquoted = text.replaceAll('"', '');
  const named = tables.filter(({ database, table }) => unquoted.includes(`${database}.${table}`));
  return { start, suggestions: sourcesAt(cursor, tables) ?? expressionsAt(cursor, named.length > 0 ? named : chosen) };
}
