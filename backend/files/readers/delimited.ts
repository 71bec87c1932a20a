import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import { looksLikeTime } from '../cells/times';
import type { ImportOptions } from '../options';
import { isTypedName, typeNamed } from '../planning/names';
import { count, quote } from '../report';
import { unguardText } from '../spreadsheet-text';
import {
  columnsBelow,
  detectDelimiter,
  findHeader,
  isBlank,
  lacksFirstName,
  rowsAboveData,
  sampleRows,
  titleNotices,
} from './delimited-header';
import { DelimitedSplitter, type CsvDialect } from './delimited-splitter';
import type { Grid } from './grid';
import { checkColumnCount, type FileColumn, type FileRow, type RowSource } from './source';
import type { Head, TextFile } from './text-file';

const DOS_END_OF_FILE = '\x1a';
/** InfluxDB writes these above each of its tables. */
const FLUX_ANNOTATIONS = ['#group', '#datatype', '#default'];

interface Layout {
  readonly dialect: CsvDialect;
  readonly columns: readonly FileColumn[];
  /** The titles and the header. */
  readonly above: readonly FileRow[];
  readonly header?: FileRow;
  /** The rows of units and the like below the header. */
  readonly subheadings?: readonly FileRow[];
}

function layoutOf(head: Head, options: ImportOptions, limits: Limits): Layout {
  const { escape, columns } = options;
  const dialect = { delimiter: options.delimiter ?? detectDelimiter(head, escape, limits), escape };
  const rows = sampleRows(head, dialect, limits);
  // Only a part of an UNLOAD, which comes with types, is empty by design.
  if (rows.length === 0 && !options.types) throw new TwinscopeError('invalid', 'the file is empty');
  if (columns) {
    const widest = Math.max(...rows.map(({ cells }) => cells.length));
    if (widest > 0 && widest < columns.length) {
      const found = `the first rows have ${count(widest, 'cell')}, delimited by ${quote(dialect.delimiter)}`;
      throw new TwinscopeError('invalid', `--columns names ${columns.length} columns, but ${found}`);
    }
    const above = rowsAboveData(rows, columns, options);
    return {
      dialect,
      columns: columns.map((name, at) => ({ name, type: typeNamed(options.types?.[at] ?? '') })),
      above,
      header: above.findLast(({ cells }) => cells.filter(Boolean).length > 1),
    };
  }

  const header = findHeader(rows, options);
  const above = rows.filter(({ line }) => line <= header.line);
  checkColumnCount(header.cells.length, header.line);
  if (!header.cells.some(isTypedName)) {
    const names = header.cells.with(0, header.cells[0]!.replace(/^#\s*(?=\S)/, ''));
    return {
      dialect,
      ...columnsBelow(header, lacksFirstName(header, rows) ? ['', ...names] : names, rows, options),
      above,
      header,
    };
  }
  // Typed names mark an export, whose text is exact and guarded against spreadsheets.
  const exact = { ...dialect, exact: true };
  const { cells } = sampleRows(head, exact, limits).find(({ line }) => line === header.line)!;
  return { dialect: exact, columns: cells.map((name) => ({ name: unguardText(name) })), above, header };
}

/** CSV, TSV and the like. */
export function openDelimited(file: TextFile, head: Head, options: ImportOptions, limits: Limits): RowSource {
  const { dialect, columns, above, header, subheadings = [] } = layoutOf(head, options, limits);
  const names = columns.map(({ name }) => name);
  const lastAbove = (subheadings.at(-1) ?? above.at(-1))?.line ?? 0;
  const headings = [...(header ? [header] : []), ...subheadings];
  const oddFirstCells = ['', DOS_END_OF_FILE, ...headings.map(({ cells }) => cells[0] ?? '')];
  const titles = above.filter((row) => row !== header && !/^sep=/i.test(row.cells[0] ?? ''));
  const width = Math.max(names.findLastIndex((name) => name !== '') + 1, 1);
  let shortRows = 0;

  function isData(row: FileRow): boolean {
    const { line, cells } = row;
    if (line <= lastAbove || isBlank(row)) return false;
    const isComment =
      FLUX_ANNOTATIONS.includes(cells[0] ?? '') ||
      (cells.length < width && cells[0]?.startsWith('#') && !cells.some(looksLikeTime));
    // Files that were joined repeat their header.
    const isHeader = headings.some((heading) => heading.cells.every((name, at) => name === (cells[at] ?? '')));
    if (!isHeader && cells[1] === 'result' && cells[2] === 'table') {
      const reason = 'a table with other columns starts here; import each as a file of its own';
      throw new TwinscopeError('invalid', reason, { position: { line, column: 1 } });
    }
    return !isComment && !isHeader && cells[0] !== DOS_END_OF_FILE;
  }

  /** A quick test for rows that `isData` and `checked` would pass unchanged. */
  function isOrdinary({ line, cells }: FileRow): boolean {
    if (line <= lastAbove || cells.length !== names.length) return false;
    return !oddFirstCells.includes(cells[0]!);
  }

  function isOrdinaryGrid(grid: Grid): boolean {
    return grid.firstLine > lastAbove && grid.width === names.length && !grid.startsRowWith(oddFirstCells);
  }

  function checked(row: FileRow): FileRow {
    const { line, cells, fault } = row;
    if (cells.length > names.length && cells.slice(names.length).some(Boolean)) {
      const hint = `check the names of the columns, and put quotes around text that holds ${quote(dialect.delimiter)}`;
      return { line, cells: [], fault: `the row has ${cells.length} cells for ${count(width, 'column')}; ${hint}` };
    }
    const isShort = cells.length < width && fault === undefined;
    if (isShort) shortRows++;
    if (dialect.exact) return { line, cells: cells.map(unguardText), fault, isShort };
    return isShort ? { line, cells, fault, isShort } : row;
  }

  return {
    columns,
    counts: 'line',
    usualDecimalMark: dialect.delimiter === ';' ? ',' : '.',
    async *read() {
      shortRows = 0;
      for await (const chunk of file.rows(new DelimitedSplitter(dialect, limits))) {
        if (chunk.grid && !dialect.exact && isOrdinaryGrid(chunk.grid)) {
          yield chunk;
          continue;
        }
        const { rows, done } = chunk;
        yield { rows: !dialect.exact && rows.every(isOrdinary) ? rows : rows.filter(isData).map(checked), done };
      }
    },
    describe: () => ({
      format: `text in ${file.encoding}, delimited by ${quote(dialect.delimiter)}${header ? `, with its header on line ${header.line}` : ''}`,
      notices: [
        ...file.notices,
        ...titleNotices(titles),
        ...(shortRows ? [`${count(shortRows, 'row')} ended early; the missing cells were taken to be empty`] : []),
      ],
    }),
  };
}
