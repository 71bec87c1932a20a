import { setImmediate } from 'node:timers/promises';
import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import { remembered } from '../../contract/maps';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import type { Upload } from '../upload';
import { columnsBelow, findHeader, rowsAboveData, SAMPLE_ROWS, titleNotices } from './delimited-header';
import { checkColumnCount, type RowSource } from './source';
import { readSheets, type Sheet } from './workbook-sheets';

const CELLS_PER_CHUNK = 8192;

/** An upload is opened once to tell its kind, and again to import it. */
const workbooks = new WeakMap<Upload, Promise<Sheet[]>>();

const listed = (sheets: readonly Sheet[]): string => sheets.map(({ name }) => quote(name)).join(', ');

/** Without `--sheet`, the first that holds a table. A name comes before a number, since a sheet may be called `2`. */
function chooseSheet(sheets: readonly Sheet[], asked: string | undefined): Sheet {
  const isTable = ({ rows }: Sheet): boolean => rows.filter(({ cells }) => cells.filter(Boolean).length > 1).length > 1;
  if (asked === undefined) {
    const sheet = sheets.find(isTable) ?? sheets.find(({ rows }) => rows.length > 0);
    if (sheet) return sheet;
    throw new TwinscopeError('invalid', 'the workbook is empty');
  }
  const sheet = sheets.find(({ name }) => name.toLowerCase() === asked.toLowerCase()) ?? sheets[Number(asked) - 1];
  if (sheet?.rows.length) return sheet;
  const fault = sheet ? `the sheet ${quote(sheet.name)} is empty` : `there is no sheet ${quote(asked)}`;
  throw new TwinscopeError('invalid', `${fault}; the workbook has ${listed(sheets)}`);
}

/** One sheet of an .xlsx file. */
export async function openWorkbook(upload: Upload, options: ImportOptions, limits: Limits): Promise<RowSource> {
  const sheets = await remembered(workbooks, upload, () => readSheets(upload, limits));
  const sheet = chooseSheet(sheets, options.sheet);
  const others = sheets.filter((other) => other !== sheet && other.rows.length > 0);
  const sample = sheet.rows.slice(0, SAMPLE_ROWS);
  const header = options.columns ? undefined : findHeader(sample, options);
  const names = header?.cells ?? options.columns!;
  const above = header ? sample.filter(({ line }) => line <= header.line) : rowsAboveData(sample, names, options);
  checkColumnCount(names.length, header?.line ?? 1);
  const { columns, subheadings } = header
    ? columnsBelow(header, names, sample, options)
    : { columns: names.map((name) => ({ name })), subheadings: [] };
  const rows = sheet.rows.slice(above.length + subheadings.length);
  const notices = titleNotices(above.filter((row) => row !== header));
  if (options.sheet === undefined && others.length > 0) {
    notices.push(`read the sheet ${quote(sheet.name)}, and not ${listed(others)}; --sheet picks another`);
  }
  const format = `the sheet ${quote(sheet.name)} of a workbook${header ? `, with its header in row ${header.line}` : ''}`;

  return {
    columns,
    counts: 'row',
    decimalMark: '.',
    async *read() {
      const step = Math.ceil(CELLS_PER_CHUNK / names.length);
      for (let at = 0; at < rows.length; at += step) {
        yield await setImmediate({ rows: rows.slice(at, at + step), done: Math.min((at + step) / rows.length, 1) });
      }
    },
    describe: () => ({ format, notices }),
  };
}
