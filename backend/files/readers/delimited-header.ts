import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import { parseLoggedTime } from '../cells/logger-times';
import { isNumber } from '../cells/numbers';
import { looksLikeTime } from '../cells/times';
import { isKnownUnit } from '../../series/units';
import type { ImportOptions } from '../options';
import { isTimeName, isTypedName } from '../planning/names';
import { namesDateParts } from '../planning/time-parts';
import { count, quote } from '../report';
import { DelimitedSplitter, type CsvDialect } from './delimited-splitter';
import type { FileColumn, FileRow } from './source';
import type { Head } from './text-file';

const DELIMITERS = [',', ';', '\t', '|'];
export const SAMPLE_ROWS = 200;
/** Above a header that no times below it confirm. */
const MOST_TITLES = 10;
/** Between the header and the data: units, and such as Campbell's kinds of processing. */
const MOST_SUBHEADINGS = 3;

export function isBlank({ cells, fault }: FileRow): boolean {
  return fault === undefined && cells.every((cell) => cell === '');
}

/** The first rows that hold anything. */
export function sampleRows({ text, whole }: Head, dialect: CsvDialect, limits: Limits): FileRow[] {
  const splitter = new DelimitedSplitter(dialect, limits);
  const rows: FileRow[] = [];
  const step = 16_384;
  for (let at = 0; at < text.length && rows.length < SAMPLE_ROWS; at += step) {
    const last = whole && at + step >= text.length;
    rows.push(...splitter.split(text.slice(at, at + step), last).filter((row) => !isBlank(row)));
  }
  return rows.slice(0, SAMPLE_ROWS);
}

const filled = ({ cells }: FileRow): number => cells.filter((cell) => cell !== '').length;

const hasTime = (row: FileRow): boolean => row.cells.length > 1 && row.cells.some(looksLikeTime);

/** The most frequent value, and how often it occurs. */
function mode(values: readonly number[]): [value: number, times: number] {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, next) => (next[1] > best[1] ? next : best), [0, 0]);
}

/** The delimiter that sets a time apart, and gives the most rows of one width. */
export function detectDelimiter(head: Head, escape: string | undefined, limits: Limits): string {
  const announced = /^"?sep=([^"\r\n])"?[\r\n]/i.exec(head.text)?.[1];
  if (announced) return announced;
  const candidates = DELIMITERS.map((delimiter) => {
    const rows = sampleRows(head, { delimiter, escape }, limits).filter(({ cells }) => cells.length > 1);
    const [width, times] = mode(rows.map(({ cells }) => cells.length));
    const named = rows.some(({ cells }) => cells.some(isTimeName));
    return { delimiter, clues: Number(rows.some(hasTime)) + Number(named), times, width };
  });
  candidates.sort((a, b) => b.clues - a.clues || b.times - a.times || b.width - a.width);
  return candidates[0]!.delimiter;
}

/** A row that names a time column above that column's times, with no data before it. */
function namesTimeColumn(rows: readonly FileRow[], index: number, { as }: ImportOptions): boolean {
  const row = rows[index]!;
  return row.cells.some((name, at) => {
    if (!isTimeName(name) && as.get(name) !== 'time') return false;
    const isData = (other: FileRow): boolean => looksLikeTime(other.cells[at] ?? '');
    const dataBefore = rows.slice(0, index).some((other) => isData(other) && filled(other) >= filled(row));
    return !dataBefore && (rows.slice(index + 1).some(isData) || !rows.some(hasTime));
  });
}

function fullest(rows: readonly FileRow[]): FileRow | undefined {
  return rows.reduce<FileRow | undefined>((best, row) => (best && filled(best) > filled(row) ? best : row), undefined);
}

/** The row that names the columns, below any titles. */
export function findHeader(rows: readonly FileRow[], options: ImportOptions): FileRow {
  if (options.headerLine !== undefined) {
    const header = rows.find(({ line }) => line === options.headerLine);
    if (header) return header;
    throw new TwinscopeError('invalid', `--header-line ${options.headerLine} is empty, or too far down`);
  }
  const known = options.isHeader && rows.find(({ cells }) => options.isHeader!(cells));
  if (known) return known;
  const ofParts = rows.find(({ cells }) => namesDateParts(cells));
  if (ofParts) return ofParts;
  // A name may be a serial number, which looks like an epoch time; only in an export is it ever a date.
  const mayBeHeader = (row: FileRow): boolean =>
    filled(row) > 1 && (!row.cells.some(parseLoggedTime) || row.cells.some(isTypedName));
  const named = rows.filter((row, index) => mayBeHeader(row) && namesTimeColumn(rows, index, options));
  const [dataWidth] = mode(rows.filter(hasTime).map(filled));
  const firstData = rows.findIndex((row) => hasTime(row) && filled(row) >= dataWidth);
  const namesMost = (width: number) => (row: FileRow) =>
    mayBeHeader(row) && filled(row) * 2 > width && !row.cells.some(isNumber);
  // A file without times may be a list of equipment.
  const header =
    fullest(named.toReversed()) ??
    (firstData === -1
      ? rows.slice(0, MOST_TITLES).find(namesMost(Math.max(...rows.map(filled))))
      : fullest(rows.slice(0, firstData).filter(namesMost(dataWidth))));
  if (header) return header;
  const { line, cells, fault } = rows[Math.max(firstData, 0)]!;
  const advice =
    firstData === -1
      ? `${fault ?? `${quote(cells.join(','))} is not a header of several columns`}; check --delimiter and --header-line`
      : `the file has no header; name its ${cells.length} columns with --columns, such as time,assetId,measure_name,measure_value`;
  throw new TwinscopeError('invalid', advice, { position: { line, column: 1 } });
}

const withoutBrackets = (cell: string): string => cell.replace(/^[([](.*)[)\]]$/, '$1').trim();

function isUnitRow({ cells }: FileRow): boolean {
  // Campbell's loggers call the unit of the time `TS`.
  const units = cells.filter((cell) => /^(?:-|\[.*\])$/.test(cell) || isKnownUnit(withoutBrackets(cell)));
  return cells[0] === 'TS' || (units.length > 0 && units.length * 3 >= cells.filter(Boolean).length);
}

/** The columns that a header names, with the rows right below it that are no data, if one of those states units. */
export function columnsBelow(
  header: FileRow,
  names: readonly string[],
  rows: readonly FileRow[],
  options: ImportOptions,
): { columns: FileColumn[]; subheadings: FileRow[] } {
  // In a list, a row such as `TT-1,Sensor,°C` is a thing, though it has a unit and no time.
  if (options.isHeader) return { columns: names.map((name) => ({ name })), subheadings: [] };
  const below = rows.filter(({ line }) => line > header.line);
  const firstData = below.findIndex(
    (row) => hasTime(row) || row.fault !== undefined || row.cells.some((cell) => isNumber(cell) && cell !== '1'),
  );
  const subheadings =
    firstData > MOST_SUBHEADINGS || !below.some(hasTime) ? [] : below.slice(0, Math.max(firstData, 0));
  const units = subheadings
    .find(isUnitRow)
    ?.cells.map((cell) => withoutBrackets(cell).replace(/^(?:-+|1|unitless|none)$/i, ''));
  return {
    columns: names.map((name, at) => ({ name, unit: units?.[at] || undefined })),
    subheadings: units ? subheadings : [],
  };
}

/** R writes the names of its rows as a first column that the header leaves out. */
export function lacksFirstName(header: FileRow, rows: readonly FileRow[]): boolean {
  const below = rows.filter(({ line }) => line > header.line);
  const isShifted = ({ cells }: FileRow): boolean =>
    cells.length === header.cells.length + 1 && /^\d{1,8}$/.test(cells[0]!);
  const timeAt = below[0]?.cells.findIndex(looksLikeTime) ?? -1;
  return (
    timeAt > 0 &&
    below.every(isShifted) &&
    !isTimeName(header.cells[timeAt] ?? '') &&
    below.some(({ cells }) => cells.at(-1) !== '')
  );
}

/** The titles, and the header, of a file whose columns were named by `--columns`. */
export function rowsAboveData(rows: readonly FileRow[], names: readonly string[], options: ImportOptions): FileRow[] {
  if (options.headerLine !== undefined) return rows.filter(({ line }) => line <= options.headerLine!);
  const given = new Set(names.map((name) => name.toLowerCase()));
  const isHeading = (row: FileRow): boolean =>
    row.fault === undefined &&
    (filled(row) === 1 ||
      (!hasTime(row) && row.cells.some((cell) => isTimeName(cell) || (cell !== '' && given.has(cell.toLowerCase())))));
  const firstData = rows.findIndex((row) => !isHeading(row));
  return firstData === -1 ? rows.filter((row) => filled(row) > 1) : rows.slice(0, firstData);
}

export function titleNotices(titles: readonly FileRow[]): string[] {
  const first = titles[0]?.cells.find(Boolean) ?? '';
  const notice = `took ${count(titles.length, 'line')} for a title, from ${quote(first)}; --header-line changes that`;
  return titles.length > 0 ? [notice] : [];
}
