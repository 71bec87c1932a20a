import { stringify } from 'csv-stringify/sync';
import stringWidth from 'string-width';
import type { Field, Frame } from '../contract/frame';
import { isJsonObject, stringifyJson, type Json } from '../contract/json';
import { formatIsoTime, nanosOf } from '../contract/time';

export const outputFormats = ['table', 'json', 'csv'] as const;

function valuesOf({ kind, values, nanos }: Field): readonly Json[] {
  if (kind !== 'time') return values;
  return values.map((ms, row) => (ms === null ? null : formatIsoTime(nanosOf(Number(ms), nanos?.[row]))));
}

function textOf(value: Json): string {
  if (value === null) return '';
  return typeof value === 'object' ? stringifyJson(value) : String(value);
}

/** A node, an edge or a path in a few words; `--format json` has all of it. */
function briefly(value: Json, columnType: Json | undefined): string {
  if (!isJsonObject(value) || columnType === 'VALUE' || columnType === undefined) return textOf(value);
  const text = (key: string, item: Json = value): string => (isJsonObject(item) ? textOf(item[key] ?? null) : '');
  if (columnType === 'NODE') return `${text('entityName')} (${text('entityId')})`;
  if (columnType === 'EDGE')
    return `${text('sourceEntityId')} -[${text('relationshipName')}]-> ${text('targetEntityId')}`;
  const steps = value.path as readonly Json[];
  const stepText = (step: Json, at: number): string => {
    if (at % 2 === 0) return text('entityName', step);
    const name = text('relationshipName', step);
    return text('sourceEntityId', step) === text('entityId', steps[at - 1]) ? `-[${name}]->` : `<-[${name}]-`;
  };
  return steps.map(stepText).join(' ');
}

/** Control characters in users' text would otherwise steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function formatTable(names: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = names.map((name, at) =>
    rows.reduce((most, row) => Math.max(most, stringWidth(row[at]!)), stringWidth(name)),
  );
  const line = (cells: readonly string[]): string =>
    cells
      .map((cell, at) => cell + ' '.repeat(widths[at]! - stringWidth(cell)))
      .join('  ')
      .trimEnd();
  const rule = widths.map((width) => '-'.repeat(width));
  return [names, rule, ...rows].map(line).join('\n');
}

/** Two columns may have one name, which the keys of an object may not. */
function distinct(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let key = name;
    for (let suffix = 2; taken.has(key); suffix++) key = `${name}_${suffix}`;
    taken.add(key);
    return key;
  });
}

export function formatFrame({ fields, meta }: Frame, format: (typeof outputFormats)[number]): string {
  const names = fields.map(({ name }) => name);
  const columns = fields.map(valuesOf);
  const rows = (columns[0] ?? []).map((_, row) => columns.map((column) => column[row] ?? null));
  switch (format) {
    case 'json': {
      const keys = distinct(names);
      return `${stringifyJson(
        rows.map((row) => Object.fromEntries(keys.map((key, at) => [key, row[at]]))),
        2,
      )}\n`;
    }
    case 'csv': {
      // A spreadsheet would run text that begins like a formula.
      const cell = (value: Json): string =>
        typeof value === 'string' ? value.replace(/^[=+\-@\t\r]/, "'$&") : textOf(value);
      return stringify([names, ...rows].map((row) => row.map(cell)));
    }
    case 'table': {
      const types = (meta?.custom?.columnTypes ?? []) as readonly Json[];
      const cells = rows.map((row) => row.map((value, at) => printable(briefly(value, types[at]))));
      return `${formatTable(names.map(printable), cells)}\n(${rows.length} ${rows.length === 1 ? 'row' : 'rows'})\n`;
    }
  }
}
