import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, TwinscopeError } from '../contract/error';
import { parseJson, type Json } from '../contract/json';
import { TextDecoding } from '../contract/text-encoding';
import type { Head } from './readers/text-file';
import { HEAD_BYTES, isDtdl, kindOfJson } from './text-kind';
import { isUnloadSidecar } from './unload-folder';

/**
 * What a path given to `twinscope import` holds. `model` is Twinscope's own JSON, and `parts` are files of Brick or DTDL,
 * which make one model together. The server tells what each of `tables` is.
 */
export type ImportPath =
  | { readonly kind: 'model' }
  | { readonly kind: 'parts'; readonly files: readonly string[] }
  | { readonly kind: 'rule'; readonly json: Json; readonly notice?: string }
  | { readonly kind: 'tables'; readonly folder?: { readonly files: string[]; readonly sidecars: string[] } };

const TELEMETRY_FILE = /\.(?:csv|tsv|jsonl|ndjson|parquet|gz)$/i;
const JSON_FILE = /\.json(?:\.gz)?$/i;
const JSON_LINES_FILE = /\.(?:jsonl|ndjson)(?:\.gz)?$/i;
const TURTLE_FILE = /\.(?:ttl|nt)(?:\.gz)?$/i;
/** Excel keeps a file whose name starts with `~$` beside an open workbook. */
const WORKBOOK_FILE = /(?:^|[/\\])(?!~\$)[^/\\]*\.xlsx$/i;

/** The DTDL among some files, with the sheets of twins beside it. */
async function dtdlAmong(paths: readonly string[], encoding: string | undefined): Promise<string[]> {
  const files: string[] = [];
  for (const file of paths.filter((each) => JSON_FILE.test(each) || JSON_LINES_FILE.test(each))) {
    // A file that cannot be read is reported by what imports it.
    const head = await headOf(file, encoding).catch(() => undefined);
    if (head && isDtdl(head.text) && kindOfJson(head) === 'dtdl') files.push(file);
  }
  return files.length > 0 ? [...files, ...paths.filter((file) => WORKBOOK_FILE.test(file))] : [];
}

async function inspectFolder(folder: string, prefersTelemetry: boolean, encoding?: string): Promise<ImportPath> {
  const paths = (await readdir(folder, { recursive: true }))
    .filter((name) => !name.split(path.sep).some((step) => step.startsWith('.')))
    .sort()
    .map((name) => path.join(folder, name));
  const dtdl = prefersTelemetry ? [] : await dtdlAmong(paths, encoding);
  if (dtdl.length > 0) return { kind: 'parts', files: dtdl };
  const sidecars = paths.filter(isUnloadSidecar);
  const files: string[] = [];
  let hasModel = false;
  for (const file of paths.filter((file) => !isUnloadSidecar(file))) {
    if (!JSON_FILE.test(file)) {
      if (TELEMETRY_FILE.test(file) && !TURTLE_FILE.test(file)) files.push(file);
    } else if (prefersTelemetry && (await inspectJson(file, encoding)).kind === 'tables') {
      files.push(file);
    } else {
      hasModel = true;
    }
  }
  const hasTelemetry = files.length + sidecars.length > 0;
  const turtle = paths.filter((file) => TURTLE_FILE.test(file));
  if (turtle.length > 0 && !hasTelemetry && !hasModel) return { kind: 'parts', files: turtle };
  if (hasTelemetry && (prefersTelemetry || !hasModel)) return { kind: 'tables', folder: { files, sidecars } };
  if (hasModel) return { kind: 'model' };
  throw new TwinscopeError('invalid', `${folder} holds no .json, .ttl, .csv, .tsv, .jsonl, .parquet or .gz file`);
}

/** Undefined if the text cannot be decoded. */
async function headOf(file: string, encoding?: string): Promise<(Head & { readonly notice?: string }) | undefined> {
  const stored = createReadStream(file);
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of /\.gz$/i.test(file) ? pipeline(stored, createGunzip(), () => undefined) : stored) {
    chunks.push(chunk as Buffer);
    length += (chunk as Buffer).length;
    if (length > HEAD_BYTES) break;
  }
  try {
    const [decoding, whole] = [new TextDecoding(encoding), length <= HEAD_BYTES];
    return { text: decoding.decode(Buffer.concat(chunks), whole), whole, notice: decoding.notice };
  } catch (error) {
    if (error instanceof TwinscopeError) return undefined;
    throw error;
  }
}

async function inspectJson(file: string, encoding: string | undefined): Promise<ImportPath> {
  const head = await headOf(file, encoding);
  // Reading it as a model reports why it cannot be decoded.
  if (!head) return { kind: 'model' };
  const kind = kindOfJson(head);
  if (kind === 'rule') return { kind, json: parseJson(head.text), notice: head.notice };
  if (kind === 'dtdl') return { kind: 'parts', files: [file] };
  return { kind: kind === 'telemetry' ? 'tables' : kind };
}

/** `prefersTelemetry` settles a folder that holds both a model and telemetry. */
export async function inspectPath(source: string, prefersTelemetry: boolean, encoding?: string): Promise<ImportPath> {
  if (source === '-') return { kind: 'tables' };
  try {
    if ((await stat(source)).isDirectory()) return await inspectFolder(source, prefersTelemetry, encoding);
    if (TURTLE_FILE.test(source)) return { kind: 'parts', files: [source] };
    return JSON_FILE.test(source) ? await inspectJson(source, encoding) : { kind: 'tables' };
  } catch (error) {
    if (error instanceof TwinscopeError) throw error;
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new TwinscopeError('invalid', `${source}: ${isMissing ? 'no such file or folder' : messageOf(error)}`);
  }
}
