import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, TwinscopeError } from '../contract/error';
import { parseJson, type Json } from '../contract/json';
import { defaultLimits } from '../contract/limits';
import { TextDecoding } from '../contract/text-encoding';
import { isTimeName } from './planning/names';
import { JsonSplitter } from './readers/json-lines';
import type { FileColumn } from './readers/source';
import { isRuleFile } from './rule-files';
import { isUnloadSidecar } from './unload-folder';

/** What a path given to `twinscope import` holds. */
export type ImportPath =
  | { readonly kind: 'model' }
  | { readonly kind: 'rule'; readonly json: Json; readonly notice?: string }
  | { readonly kind: 'telemetry'; readonly folder?: { readonly files: string[]; readonly sidecars: string[] } };

const TELEMETRY_FILE = /\.(?:csv|tsv|jsonl|ndjson|parquet|gz)$/i;
const JSON_FILE = /\.json(?:\.gz)?$/i;

/** More than a rule or one row of telemetry takes. */
const HEAD_BYTES = 512 * 1024;

async function inspectFolder(folder: string, prefersTelemetry: boolean, encoding?: string): Promise<ImportPath> {
  const paths = (await readdir(folder, { recursive: true }))
    .filter((name) => !name.split(path.sep).some((step) => step.startsWith('.')))
    .sort()
    .map((name) => path.join(folder, name));
  const sidecars = paths.filter(isUnloadSidecar);
  const files: string[] = [];
  let hasModel = false;
  for (const file of paths.filter((file) => !isUnloadSidecar(file))) {
    if (!JSON_FILE.test(file)) {
      if (TELEMETRY_FILE.test(file)) files.push(file);
    } else if (prefersTelemetry && (await inspectJson(file, encoding)).kind === 'telemetry') {
      files.push(file);
    } else {
      hasModel = true;
    }
  }
  const hasTelemetry = files.length + sidecars.length > 0;
  if (hasTelemetry && (prefersTelemetry || !hasModel)) return { kind: 'telemetry', folder: { files, sidecars } };
  if (hasModel) return { kind: 'model' };
  throw new TwinscopeError('invalid', `${folder} holds no .json, .csv, .tsv, .jsonl, .parquet or .gz file`);
}

async function headOf(file: string): Promise<{ readonly head: Buffer; readonly isWhole: boolean }> {
  const stored = createReadStream(file);
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of /\.gz$/i.test(file) ? pipeline(stored, createGunzip(), () => undefined) : stored) {
    chunks.push(chunk as Buffer);
    length += (chunk as Buffer).length;
    if (length > HEAD_BYTES) break;
  }
  return { head: Buffer.concat(chunks), isWhole: length <= HEAD_BYTES };
}

async function inspectJson(file: string, encoding: string | undefined): Promise<ImportPath> {
  const { head, isWhole } = await headOf(file);
  try {
    const decoding = new TextDecoding(encoding);
    const text = decoding.decode(head, isWhole);
    const columns: FileColumn[] = [];
    new JsonSplitter(columns, defaultLimits).split(text, isWhole);
    if (columns.some(({ name }) => !name.includes('.') && isTimeName(name))) return { kind: 'telemetry' };
    const json = isWhole ? parseJson(text) : null;
    if (isRuleFile(json)) return { kind: 'rule', json, notice: decoding.notice };
  } catch (error) {
    if (!(error instanceof TwinscopeError)) throw error;
    // Reading it as a model reports the same fault.
  }
  return { kind: 'model' };
}

/** `prefersTelemetry` settles a folder that holds both a model and telemetry. */
export async function inspectPath(source: string, prefersTelemetry: boolean, encoding?: string): Promise<ImportPath> {
  if (source === '-') return { kind: 'telemetry' };
  try {
    if ((await stat(source)).isDirectory()) return await inspectFolder(source, prefersTelemetry, encoding);
    return JSON_FILE.test(source) ? await inspectJson(source, encoding) : { kind: 'telemetry' };
  } catch (error) {
    if (error instanceof TwinscopeError) throw error;
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new TwinscopeError('invalid', `${source}: ${isMissing ? 'no such file or folder' : messageOf(error)}`);
  }
}
