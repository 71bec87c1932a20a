import { TwinscopeError } from '../../contract/error';
import { isJsonObject, parseJson, stringifyJson, type JsonObject } from '../../contract/json';
import type { Limits } from '../../contract/limits';
import {
  checkColumnCount,
  isPastRowLimit,
  rowLimitError,
  trimmed,
  type FileColumn,
  type FileRow,
  type RowSource,
} from './source';
import type { RowSplitter, TextFile } from './text-file';

/** What stands between objects, whether they come one to a line or in one array. */
const BETWEEN = /(?:[\s,[\]\p{Cc}]|(?:#|\/\/)[^\r\n]*[\r\n])*/uy;
const LINE_BREAK = /\r\n?|\n/g;

/** Where the object at `start` ends, or -1. A broken one ends with a line: inside a string, or before the next object. */
function endOfObject(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '\n' || character === '\r') {
      if (inString || depth === 0 || text[at + 1] === '{') return at;
    } else if (inString) {
      if (character === '\\' && text[at + 1] !== '\n') at++;
      else if (character === '"') inString = false;
    } else if (character === '"') {
      inString = true;
    } else if (text[start] === '{') {
      if (character === '{') depth++;
      else if (character === '}' && --depth === 0) return at + 1;
    }
  }
  return -1;
}

/** Python writes NaN and Infinity bare, which JSON forbids. */
function quoteNonFinite(text: string): string {
  if (!/NaN|Infinity/.test(text)) return text;
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|-?Infinity/gs, (token) =>
    token.startsWith('"') ? token : `"${token}"`,
  );
}

/** Gives each object as a row, with a column for each key. Nested keys are joined by dots. */
export class JsonSplitter implements RowSplitter {
  private readonly places: Map<string, number>;
  private rest = '';
  private line = 1;

  constructor(
    private readonly columns: FileColumn[],
    private readonly limits: Limits,
  ) {
    this.places = new Map(columns.map(({ name }, at) => [name, at]));
  }

  split(more: string, last: boolean): FileRow[] {
    const text = this.rest + more + (last ? '\n' : '');
    const rows: FileRow[] = [];
    let start = 0;
    const advance = (end: number): void => {
      // A final CR may be half a line break, so it waits for the text that follows.
      const to = text[end - 1] === '\r' && end === text.length ? end - 1 : end;
      this.line += text.slice(start, to).match(LINE_BREAK)?.length ?? 0;
      start = to;
    };
    for (;;) {
      BETWEEN.lastIndex = start;
      BETWEEN.test(text);
      advance(BETWEEN.lastIndex);
      if (BETWEEN.lastIndex === text.length) break;
      const found = endOfObject(text, start);
      const end = found === -1 ? text.length : found;
      if (isPastRowLimit(this.limits, text, start, end)) throw rowLimitError(this.limits, this.line);
      if (found === -1 && !last) break;
      rows.push(this.rowOf(text.slice(start, end)));
      advance(end);
    }
    this.rest = text.slice(start);
    return rows;
  }

  private rowOf(text: string): FileRow {
    const { line } = this;
    const cells: string[] = [];
    let value;
    try {
      value = parseJson(quoteNonFinite(text), this.limits);
    } catch (error) {
      if (!(error instanceof TwinscopeError)) throw error;
      return { line, cells, fault: error.reason };
    }
    if (!isJsonObject(value)) return { line, cells, fault: 'expected a JSON object' };
    this.flatten(value, '', cells);
    return { line, cells, fault: undefined };
  }

  private flatten(object: JsonObject, prefix: string, cells: string[]): void {
    for (const [key, value = null] of Object.entries(object)) {
      const name = prefix + key.trim();
      if (isJsonObject(value)) {
        this.flatten(value, `${name}.`, cells);
      } else if (value !== null) {
        const at = this.placeOf(name);
        while (cells.length < at) cells.push('');
        cells[at] = typeof value === 'object' ? stringifyJson(value) : trimmed(String(value));
      }
    }
  }

  private placeOf(name: string): number {
    let at = this.places.get(name);
    if (at === undefined) {
      at = this.columns.length;
      this.columns.push({ name });
      this.places.set(name, at);
      checkColumnCount(this.columns.length, this.line);
    }
    return at;
  }
}

export function startsWithJsonObject(text: string): boolean {
  BETWEEN.lastIndex = 0;
  BETWEEN.test(text);
  return text[BETWEEN.lastIndex] === '{';
}

/** JSON Lines, or one JSON array of the same objects. */
export function openJsonLines(file: TextFile, limits: Limits): RowSource {
  const columns: FileColumn[] = [];
  return {
    columns,
    counts: 'line',
    decimalMark: '.',
    read: () => file.rows(new JsonSplitter(columns, limits)),
    describe: () => ({ format: `JSON Lines in ${file.encoding}`, notices: file.notices }),
  };
}
