import { constants } from 'node:buffer';
import { readdir, readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { visit } from 'jsonc-parser';
import { z } from 'zod';
import { messageOf, positionAt, TwinscopeError } from '../contract/error';
import { isJsonObject, parseJson, type Json } from '../contract/json';
import { validate } from '../contract/schema';
import { decodeText } from '../contract/text-encoding';
import type { ImportSummary, ModelFile } from '../twin/twin';
import type { Client } from '../cli/client';
import { download } from '../cli/download';

/** The manifest of a project made by the TwinMaker Development Tools. */
const MANIFEST = 'tmdt.json';

const list = z.array(z.unknown()).default([]);
const manifestSchema = z.object({
  component_types: z.array(z.string()).default([]),
  entities: z.string().optional(),
  scenes: list,
  models: list,
  data: list,
});

export interface ModelImportOptions {
  readonly workspace?: string;
  readonly dryRun?: boolean;
  readonly encoding?: string;
}

function note(file: string, text: string): void {
  process.stderr.write(`${file}: ${text}\n`);
}

/** A parser keeps the last of two equal keys, so a component that was pasted and not renamed would vanish. */
function refuseRepeatedKeys(text: string): void {
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, offset) {
      const keys = open.at(-1)!;
      if (keys.has(key)) {
        throw new TwinscopeError('invalid', `this object has the key "${key}" twice`, {
          position: positionAt(text, offset),
        });
      }
      keys.add(key);
    },
  });
}

async function readJson(file: string, encoding: string | undefined): Promise<Json> {
  try {
    if ((await stat(file)).size > constants.MAX_STRING_LENGTH) throw new Error('too large; split it into several');
    const bytes = await readFile(file);
    const unzip = (): Promise<Buffer> => promisify(gunzip)(bytes, { maxOutputLength: constants.MAX_STRING_LENGTH });
    const { text, notice } = decodeText(/\.gz$/i.test(file) ? await unzip() : bytes, encoding);
    if (notice) note(file, notice);
    if (text.trim() === '') throw new Error('the file is empty');
    const content = parseJson(text);
    refuseRepeatedKeys(text);
    return content;
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new TwinscopeError('invalid', `${file}: ${isMissing ? 'no such file or folder' : messageOf(error)}`);
  }
}

async function filesOfManifest(file: string, encoding: string | undefined): Promise<string[]> {
  const { component_types, entities, ...others } = validate(manifestSchema, await readJson(file, encoding), file);
  const left = Object.entries(others).flatMap(([section, items]) => (items.length > 0 ? section : []));
  if (left.length > 0) note(file, `only component types and entities are imported, not its ${left.join(', ')}`);
  return [...component_types, ...(entities ? [entities] : [])].map((name) => path.join(path.dirname(file), name));
}

/** A file itself, what a manifest names, or every JSON file below a folder, bar hidden ones. */
async function modelPaths(source: string, encoding: string | undefined): Promise<string[]> {
  if (path.basename(source) === MANIFEST) return filesOfManifest(source, encoding);
  const isFolder = await stat(source).then(
    (stats) => stats.isDirectory(),
    () => false,
  );
  if (!isFolder) return [source];
  const names = await readdir(source, { recursive: true });
  if (names.includes(MANIFEST)) return filesOfManifest(path.join(source, MANIFEST), encoding);
  return names
    .filter((name) => /\.json(?:\.gz)?$/i.test(name) && !name.split(path.sep).some((step) => step.startsWith('.')))
    .sort()
    .map((name) => path.join(source, name));
}

async function readModelFiles(source: string, encoding: string | undefined): Promise<ModelFile[]> {
  const files: ModelFile[] = [];
  const faults: string[] = [];
  for (const name of await modelPaths(source, encoding)) {
    try {
      const content = await readJson(name, encoding);
      if (isJsonObject(content) && 'specVersion' in content) note(name, 'skipped, since it is a 3D scene');
      else files.push({ name, content });
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  if (faults.length > 0) throw new TwinscopeError('invalid', faults.join('\n'));
  if (files.length === 0) throw new TwinscopeError('invalid', `${source} holds no model files`);
  return files;
}

/** Imports a model file or folder, all or nothing, and prints what changed. */
export async function importModel(client: Client, source: string, options: ModelImportOptions): Promise<void> {
  const { workspace, dryRun = false, encoding } = options;
  const files = await readModelFiles(source, encoding);
  if (!workspace) throw new TwinscopeError('invalid', `name the workspace to import ${source} into with --workspace`);
  const parameters = new URLSearchParams({ workspaceId: workspace, dryRun: String(dryRun) });
  const summary = await client.json<ImportSummary>('POST', `/api/import/model?${parameters}`, { files });
  const counts = ({ created, updated, unchanged }: ImportSummary['entities']): string =>
    `${created} created, ${updated} updated, ${unchanged} unchanged`;
  process.stdout.write(
    `${dryRun ? 'Dry run, nothing was written. Workspace' : 'Imported into workspace'} ${workspace}\n` +
      `  component types: ${counts(summary.componentTypes)}\n` +
      `  entities: ${counts(summary.entities)}\n`,
  );
}

/** Writes a workspace as a bulk file, to standard output if no file is named. */
export async function downloadModel(client: Client, workspaceId: string, output?: string): Promise<void> {
  await download(await client.send('GET', `/api/export/model?${new URLSearchParams({ workspaceId })}`), output);
  if (output !== undefined) process.stdout.write(`Exported workspace ${workspaceId} to ${output}\n`);
}
