import { readFile } from 'node:fs/promises';
import { messageOf, TwinscopeError } from '../contract/error';
import type { ChangeCounts, EncodedFile, ModelReport } from '../contract/imports';
import { readModelFiles } from '../files/model-files';
import { count } from '../files/report';
import type { Client } from './client';
import { columnTable } from './column-table';
import { printDiscovery } from './discovery';
import { printable } from './print-frame';
import { queryStringOf } from './send-file';

/** Any other member is passed on as a parameter. */
export interface ModelFlags {
  readonly workspace?: string;
  readonly dryRun?: boolean;
  readonly encoding?: string;
}

function note(file: string, text: string): void {
  process.stderr.write(`${file}: ${text}\n`);
}

function outcomeOf(report: ModelReport, { workspace, dryRun }: ModelFlags): string[] {
  const counts = ({ created, updated, unchanged }: ChangeCounts): string =>
    `${created} created, ${updated} updated, ${unchanged} unchanged`;
  const edges = Object.entries(report.relationships).map(([name, amount]) => `${amount} ${name}`);
  const dry = `Dry run, nothing was written.${workspace === undefined ? '' : ` Workspace ${workspace}`}`;
  return [
    dryRun ? dry : `Imported into workspace ${workspace}`,
    `  component types: ${counts(report.componentTypes)}`,
    `  entities: ${counts(report.entities)}${report.deleted > 0 ? `, ${report.deleted} deleted` : ''}`,
    ...(edges.length > 0 ? [`  relationships: ${edges.join(', ')}`] : []),
  ];
}

/** Throws if a dry run has found faults. */
export function printModelReport(name: string, report: ModelReport, flags: ModelFlags): void {
  const { kind, format, columns, notices, faults } = report;
  if (kind !== 'model') process.stdout.write(`${name}: ${printable(format)}\n`);
  if (columns.length > 0) process.stdout.write(`\n${columnTable('column', columns)}\n`);
  if (faults.length === 0) process.stdout.write(`${outcomeOf(report, flags).join('\n')}\n`);
  for (const notice of notices) note(name, `note: ${printable(notice)}`);
  if (faults.length === 0) return;
  throw new TwinscopeError('invalid', [`${name} cannot be imported:`, ...faults.map(printable)].join('\n'));
}

async function send(client: Client, name: string, files: readonly object[], flags: ModelFlags): Promise<void> {
  const { workspace: workspaceId, ...others } = flags;
  if (!workspaceId && !flags.dryRun) {
    throw new TwinscopeError('invalid', `name the workspace to import ${name} into with --workspace`);
  }
  const route = `/api/import/model?${queryStringOf({ ...others, workspaceId })}`;
  const report = await client.json<ModelReport>('POST', route, { files });
  printModelReport(name, report, flags);
  if (report.discovery) printDiscovery(report.discovery);
}

/** Imports a file or a folder of Twinscope's own JSON, all or nothing, and prints what changed. */
export async function importModel(client: Client, source: string, flags: ModelFlags): Promise<void> {
  await send(client, source, await readModelFiles(source, { encoding: flags.encoding, note }), flags);
}

/** The same for files of Brick or DTDL. */
export async function importModelParts(client: Client, paths: readonly string[], flags: ModelFlags): Promise<void> {
  const files: EncodedFile[] = [];
  for (const name of paths) {
    const base64 = await readFile(name, 'base64').catch((error: unknown) => {
      throw new TwinscopeError('invalid', `${name} cannot be read: ${messageOf(error)}`);
    });
    files.push({ name, base64 });
  }
  await send(client, paths.length === 1 ? paths[0]! : count(paths.length, 'file'), files, flags);
}
