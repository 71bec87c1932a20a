import { TwinscopeError } from '../contract/error';
import { readModelFiles } from '../files/model-files';
import type { ImportSummary } from '../twin/twin';
import type { Client } from './client';

export interface ModelImportOptions {
  readonly workspace?: string;
  readonly dryRun?: boolean;
  readonly encoding?: string;
}

function note(file: string, text: string): void {
  process.stderr.write(`${file}: ${text}\n`);
}

/** Imports a model file or folder, all or nothing, and prints what changed. */
export async function importModel(client: Client, source: string, options: ModelImportOptions): Promise<void> {
  const { workspace, dryRun = false, encoding } = options;
  const files = await readModelFiles(source, { encoding, note });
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
