import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import type { ImportOptions } from '../options';
import { isWorkbook, type Upload } from '../upload';
import { openDelimited } from './delimited';
import { openJsonLines, startsWithJsonObject } from './json-lines';
import { openParquet } from './parquet';
import type { RowSource } from './source';
import { TextFile } from './text-file';
import { openWorkbook } from './workbook';

const HEAD_LENGTH = 64 * 1024;

const delimitedOnly = { columns: 'columns', delimiter: 'delimiter', escape: 'escape', headerLine: 'header-line' };

function refuseDelimitedOptions(options: ImportOptions, format: string): void {
  for (const [option, flag] of Object.entries(delimitedOnly)) {
    if (options[option as keyof ImportOptions] === undefined) continue;
    throw new TwinscopeError('invalid', `--${flag} is for CSV and TSV, but the file is ${format}; --as reads a column`);
  }
}

/** Picks the reader by the file's content, since its name may say anything. */
export async function openSource(upload: Upload, options: ImportOptions, limits: Limits): Promise<RowSource> {
  if (isWorkbook(upload)) return openWorkbook(upload, options, limits);
  if (options.sheet !== undefined)
    throw new TwinscopeError('invalid', '--sheet is for an .xlsx workbook, but the file is none');
  if (upload.magic.startsWith('PAR1')) {
    refuseDelimitedOptions(options, 'Parquet');
    return openParquet(upload, limits);
  }
  const file = new TextFile(upload, options.encoding);
  const head = await file.head(HEAD_LENGTH);
  if (startsWithJsonObject(head.text)) {
    refuseDelimitedOptions(options, 'JSON');
    return openJsonLines(file, limits);
  }
  // The header and the first row of a very wide file may not fit in the usual head.
  const hasRows = head.whole || /(?:\S[^\r\n]*[\r\n]+){3}/y.test(head.text);
  const twoLongestLines = 2 * (limits.importRowBytes + 1);
  return openDelimited(file, hasRows ? head : await file.head(twoLongestLines), options, limits);
}
