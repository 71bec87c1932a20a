import { TwinscopeError } from '../contract/error';
import type { FileKind } from '../contract/imports';
import type { Limits } from '../contract/limits';
import { isTwinSheetHeader } from './models/dtdl/sheet';
import { findIdColumn, listColumnsOf } from './models/equipment/columns';
import { isListWithDates } from './models/equipment/dates';
import { isLifeDate, isListHeader } from './models/equipment/headers';
import { isLayoutParameter, isModelParameter, layoutOptionsOf, type ImportParameters } from './models/options';
import type { ImportOptions } from './options';
import { isTimeName } from './planning/names';
import { Survey } from './planning/survey';
import { findTime } from './planning/time-column';
import { findNumberedParts } from './planning/time-parts';
import { openSource } from './readers/open';
import type { FileRow, RowSource } from './readers/source';
import { TextFile } from './readers/text-file';
import { HEAD_BYTES, isJson, isTurtle, kindOfJson } from './text-kind';
import { isWorkbook, type Upload } from './upload';

const ROWS_LOOKED_AT = 1000;

/** The keys by which Twinscope's own JSON differs from telemetry whose time has an unusual name. */
const MODEL_KEY = /"(?:componentTypes?(?:Id)?|entities|entityComponents|entityName|componentName|propertyDefinitions)"/;

interface Sample {
  readonly source: RowSource;
  readonly rows: readonly FileRow[];
}

const headersOf = (sample: Sample | undefined): string[] => sample?.source.columns.map(({ name }) => name) ?? [];

/** Undefined if the file is no table. The reader that gets it then says why. */
async function sampleOf(upload: Upload, options: ImportOptions, limits: Limits): Promise<Sample | undefined> {
  try {
    const source = await openSource(upload, options, limits);
    const rows: FileRow[] = [];
    for await (const chunk of source.read()) {
      for (const row of chunk.rows) rows.push(row);
      if (rows.length >= ROWS_LOOKED_AT) break;
    }
    return { source, rows };
  } catch (error) {
    if (error instanceof TwinscopeError && error.kind === 'invalid') return undefined;
    throw error;
  }
}

function hasTimeOfReadings(sample: Sample, options: ImportOptions): boolean {
  const survey = new Survey(sample.source, options);
  survey.add(sample.rows);
  if (findNumberedParts(survey)?.time.length) return true;
  const time = findTime(survey);
  if (!time) return false;
  const columns = listColumnsOf(sample);
  return !isListWithDates(columns, columns[time.at]!);
}

async function kindOfTable(upload: Upload, options: ImportOptions, limits: Limits): Promise<FileKind> {
  const sample = await sampleOf(upload, options, limits);
  if (isTwinSheetHeader(headersOf(sample))) return 'dtdl';
  const hasTimes = sample !== undefined && hasTimeOfReadings(sample, options);
  if (isListHeader(headersOf(sample))) return hasTimes ? 'telemetry' : 'equipment';
  if (hasTimes && headersOf(sample).some(isTimeName)) return 'telemetry';

  const list = await sampleOf(upload, { ...options, isHeader: isListHeader }, limits);
  if (!list) return 'telemetry';
  const headers = headersOf(list);
  if (!hasTimes) return isListHeader(headers) || findIdColumn(listColumnsOf(list)) ? 'equipment' : 'telemetry';
  // The header of telemetry is sought right above its first time, and the first things of a list may have no date.
  const isList = isListHeader(headers) && headers.some(isLifeDate) && !hasTimeOfReadings(list, options);
  return isList ? 'equipment' : 'telemetry';
}

/** The kind of a table, where a flag fits only one. */
function kindByFlags(parameters: ImportParameters): FileKind | undefined {
  const readings = [parameters.as ?? []].flat().map((pair) => pair.slice(pair.lastIndexOf('=') + 1).toLowerCase());
  if (readings.some((reading) => reading === 'time' || reading === 'date')) return 'telemetry';
  if (readings.includes('id')) return 'equipment';
  // The same command may import a list and its history, so `tags` and `timezone` decide nothing.
  const isOfTelemetry = (name: string): boolean =>
    !isLayoutParameter(name) && !isModelParameter(name) && !indifferentParameters.includes(name);
  return Object.keys(parameters).some(isOfTelemetry) ? 'telemetry' : undefined;
}

/** Parameters of telemetry that a model ignores. */
export const indifferentParameters: readonly string[] = ['tags', 'timezone', 'dateOrder'];

/** Tells by its content what a file is, since its name may say anything. */
export async function kindOfUpload(upload: Upload, parameters: ImportParameters, limits: Limits): Promise<FileKind> {
  const options = layoutOptionsOf(parameters);
  if (upload.magic.startsWith('PAR1')) return kindByFlags(parameters) ?? 'telemetry';
  if (!isWorkbook(upload)) {
    const head = await new TextFile(upload, options.encoding).head(HEAD_BYTES);
    if (isTurtle(head.text)) return 'brick';
    if (isJson(head.text)) {
      const kind = kindByFlags(parameters) ?? kindOfJson(head);
      if (kind === 'rule')
        throw new TwinscopeError('invalid', 'the file is a topic rule; "twinscope import FILE" adds it');
      return kind === 'model' && !MODEL_KEY.test(head.text) ? 'telemetry' : kind;
    }
  }
  return kindByFlags(parameters) ?? kindOfTable(upload, options, limits);
}
