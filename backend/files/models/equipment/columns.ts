import { TwinscopeError } from '../../../contract/error';
import type { EquipmentReading } from '../../../contract/imports';
import { didYouMean } from '../../../contract/suggest';
import type { StoredWorkspace } from '../../../twin/workspace';
import { isMissing, isNumber } from '../../cells/numbers';
import { quote } from '../../report';
import type { ModelTable } from '../table';
import * as headers from './headers';
import { References } from './references';

export interface ListColumn {
  readonly at: number;
  /** As the file has it, or `#3` for the third column if it has no name. */
  readonly header: string;
  /** One for each row. */
  readonly cells: readonly string[];
}

/** The columns of a list, and what each of them is. One that has no reading is a property, typed by its cells. */
export interface ListLayout {
  readonly columns: readonly ListColumn[];
  readonly readings: ReadonlyMap<ListColumn, EquipmentReading>;
  readonly id: ListColumn;
  readonly references: References;
}

/** What only one column can be. */
const SINGLE: readonly EquipmentReading[] = ['id', 'name', 'type', 'description', 'parent'];

/** A column is taken for the id in spite of some repeats, so that they are reported by row. */
const LEAST_DISTINCT_SHARE = 0.6;

export function listColumnsOf({ source, rows }: Pick<ModelTable, 'source' | 'rows'>): ListColumn[] {
  return source.columns.map(({ name }, at) => ({
    at,
    header: name.replace(/\s+/g, ' ') || `#${at + 1}`,
    cells: rows.map(({ cells }) => cells[at] ?? ''),
  }));
}

export function filledCells({ cells }: ListColumn): string[] {
  return cells.filter((cell) => cell !== '' && !isMissing(cell));
}

function isMostlyDistinct(column: ListColumn): boolean {
  return new Set(filledCells(column)).size >= LEAST_DISTINCT_SHARE * column.cells.length;
}

function best(columns: readonly ListColumn[], rankOf: (header: string) => number | undefined): ListColumn | undefined {
  const fitting = columns.filter(({ header }) => rankOf(header) !== undefined);
  return fitting.sort((a, b) => rankOf(a.header)! - rankOf(b.header)!)[0];
}

/** By its header; else the first column, if it holds distinct words; else the names. */
export function findIdColumn(columns: readonly ListColumn[]): ListColumn | undefined {
  // `ID` may count the rows of a list whose `Tag` names the things.
  const holdsWords = (column: ListColumn): boolean =>
    filledCells(column).some((cell) => !isNumber(cell)) && !column.cells.some((cell) => /\d:\d\d/.test(cell));
  const distinct = columns.filter(isMostlyDistinct);
  const worded = distinct.filter(holdsWords);
  const first = columns.find((column) => filledCells(column).length > 0);
  const isFirstTheId = first && worded.includes(first) && headers.typeRank(first.header) === undefined;
  const isCounter = ({ cells }: ListColumn): boolean => cells.every((cell, at) => cell === String(at + 1));
  const isReferredTo = (id: ListColumn): boolean =>
    columns.some(
      (column) =>
        (headers.parentRank(column.header) !== undefined || headers.isSureRelationship(column.header)) &&
        filledCells(column).some((cell) => id.cells.includes(cell)),
    );
  const named = best(distinct, headers.idRank);
  const isRowNumber = named && isCounter(named) && !isReferredTo(named);
  return (
    (isRowNumber ? best(worded, headers.idRank) : undefined) ??
    named ??
    best(
      columns.filter((column) => filledCells(column).length > 0),
      (header) => (headers.idRank(header) === 0 ? 0 : undefined),
    ) ??
    (isFirstTheId ? first : best(worded, headers.nameRank))
  );
}

function askedReadings(
  columns: readonly ListColumn[],
  asked: ReadonlyMap<string, EquipmentReading>,
): Map<ListColumn, EquipmentReading> {
  const readings = new Map<ListColumn, EquipmentReading>();
  for (const [called, reading] of asked) {
    const column =
      columns.find(({ header, at }) => header === called || `#${at + 1}` === called) ??
      columns.find(({ header }) => header.toLowerCase() === called.toLowerCase());
    if (!column) {
      const all = columns.map(({ header }) => header);
      const advice = didYouMean(called, all) || `; it has ${all.slice(0, 20).map(quote).join(', ')}`;
      throw new TwinscopeError('invalid', `--as names the column ${quote(called)}, which the list lacks${advice}`);
    }
    if (SINGLE.includes(reading) && [...readings.values()].includes(reading)) {
      throw new TwinscopeError('invalid', `--as makes two columns the ${reading}, which only one can be`);
    }
    readings.set(column, reading);
  }
  return readings;
}

/** Whether a column's cells name other things. Most must, so that a slip in a few is reported and not taken for text. */
function isRelationship(column: ListColumn, id: ListColumn, references: References): boolean {
  const parts = column.cells.flatMap((cell, row) => references.partsOf(cell).map((text) => ({ text, row })));
  if (parts.length === 0) return false;
  const others = parts.filter(({ text, row }) => text !== id.cells[row]);
  if (headers.isSureRelationship(column.header))
    return !parts.every(({ text }) => isNumber(text) && !references.isId(text));
  if (headers.isLikelyRelationship(column.header)) return others.some(({ text }) => references.find(text));
  // Where ids are numbers, so is many a quantity.
  const ids = others.filter(({ text }) => references.isId(text) && !isNumber(text));
  return ids.length * 2 >= parts.length;
}

export function layoutOfList(
  table: ModelTable,
  asked: ReadonlyMap<string, EquipmentReading>,
  workspace: StoredWorkspace,
): ListLayout {
  const columns = listColumnsOf(table);
  const readings = askedReadings(columns, asked);
  const open = (): ListColumn[] => columns.filter((column) => !readings.has(column));
  const settle = (reading: EquipmentReading, find: (open: ListColumn[]) => ListColumn | undefined) => {
    const column = columns.find((each) => readings.get(each) === reading) ?? find(open());
    if (column) readings.set(column, reading);
    return column;
  };

  const id = settle('id', findIdColumn);
  if (!id) {
    const all = columns.slice(0, 20).map(({ header }) => quote(header));
    throw new TwinscopeError('invalid', `none of the columns ${all.join(', ')} holds ids; name it with --as COLUMN=id`);
  }
  const name = settle('name', (left) => best(left, headers.nameRank));
  settle('type', (left) => best(left, headers.typeRank));
  settle('description', (left) => best(left, headers.descriptionRank));
  settle('parent', (left) => best(left, headers.parentRank));
  const rows = id.cells.map((text, row) => ({ id: text, name: name?.cells[row] }));
  const references = new References(rows, workspace);
  for (const column of open()) {
    if (filledCells(column).length === 0) readings.set(column, 'skip');
    else if (headers.placeRank(column.header) !== undefined) readings.set(column, 'place');
    else if (isRelationship(column, id, references)) readings.set(column, 'relationship');
  }
  return { columns, readings, id, references };
}
