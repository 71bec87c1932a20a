import { isNumber } from '../../cells/numbers';
import { isTimeName, isValueName } from '../../planning/names';
import { filledCells, findIdColumn, isMostlyDistinct, type ListColumn } from './columns';
import * as headers from './headers';

/** Exports write a day with the time 00:00 too. */
const DAY = /^\d{1,4}[-./ ]\w{1,3}[-./ ]\d{1,4}(?:[ T]00:00(?::00)?)?$/;

const holdsWords = (column: ListColumn): boolean => filledCells(column).some((cell) => !isNumber(cell));

/** Whether a table with a column of dates is a list all the same, since those are not the times of readings. */
export function isListWithDates(columns: readonly ListColumn[], date: ListColumn): boolean {
  const id = findIdColumn(columns);
  if (!id || headers.idRank(id.header) === undefined || !isMostlyDistinct(id)) return false;
  const others = columns.filter((column) => column !== date).map(({ header }) => header);
  const dates = filledCells(date);
  const holdsDays = dates.every((cell) => DAY.test(cell)) && !others.some(isTimeName);
  if (headers.isLifeDate(date.header)) {
    const describesThings = columns.some((column) => column !== id && column !== date && holdsWords(column));
    return headers.isListHeader(others) || (holdsDays && describesThings);
  }
  if (!headers.isListHeader(others) || others.some(isValueName)) return false;

  // Readings that were dumped from a database also have an id for each row, and a `date` or a `created_at`.
  const names = columns.filter(({ header }) => headers.nameRank(header) !== undefined);
  if (!names.every(isMostlyDistinct)) return false;
  const hasLifeDate = columns.some(
    (column) => headers.isLifeDate(column.header) && column.cells.some((cell) => DAY.test(cell)),
  );
  const numbersRows = headers.mayNumberRows(id.header) && !holdsWords(id);
  // `Upstream` may be a pressure.
  const isLink = (column: ListColumn): boolean =>
    headers.parentRank(column.header) !== undefined || (headers.isLinkHeader(column.header) && holdsWords(column));
  const isSurelyList = !numbersRows && (hasLifeDate || columns.some(isLink));
  const namesThings = names.length > 0 || holdsWords(id);
  if (headers.isEditDate(date.header)) {
    return isSurelyList || (namesThings && others.some((header) => headers.placeRank(header) !== undefined));
  }
  if (!holdsDays || new Set(id.cells).size < id.cells.length) return false;
  // A day's readings lead with their date, or share it.
  const mayBeReadings = numbersRows || date.at < id.at || new Set(dates).size === 1;
  const hasType = others.some((header) => headers.typeRank(header) !== undefined);
  return isSurelyList || (names.length > 0 && hasType && !mayBeReadings);
}
