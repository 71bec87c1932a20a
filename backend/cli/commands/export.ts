import { Option, type Command } from 'commander';
import { TwinscopeError } from '../../contract/error';
import { DEFAULT_TABLE, exportFormats } from '../../files/choices';
import { Client, withServerOptions, type ServerAddress } from '../client';
import { download } from '../download';

interface ExportFlags extends ServerAddress {
  readonly workspace?: string;
  readonly output?: string;
  readonly database?: string;
  readonly table?: string;
  readonly format?: string;
  readonly from?: string;
  readonly to?: string;
}

async function exportModel(client: Client, workspaceId: string, output: string | undefined): Promise<void> {
  await download(await client.send('GET', `/api/export/model?${new URLSearchParams({ workspaceId })}`), output);
  if (output !== undefined) process.stdout.write(`Exported workspace ${workspaceId} to ${output}\n`);
}

async function exportPath(file: string | undefined, flags: ExportFlags): Promise<void> {
  const { url, token, workspace, output: named, ...ofTable } = flags;
  if (file !== undefined && named !== undefined) throw new TwinscopeError('invalid', 'name one file to write, not two');
  const output = (file ?? named) === '-' ? undefined : (file ?? named);
  const client = new Client(flags);
  if (workspace !== undefined) {
    const [other] = Object.keys(ofTable);
    if (other) throw new TwinscopeError('invalid', `--workspace exports a model, which takes no --${other}`);
    return exportModel(client, workspace, output);
  }

  const {
    database,
    table = DEFAULT_TABLE,
    format = /\.parquet(?:\.gz)?$/i.test(output ?? '') ? 'parquet' : 'csv',
  } = ofTable;
  if (database === undefined) {
    throw new TwinscopeError('invalid', 'name what to export: --workspace for a model, or --database and --table');
  }
  if (format === 'parquet' && output === undefined && process.stdout.isTTY) {
    throw new TwinscopeError('invalid', 'Parquet is not text; name a file with --output');
  }
  const query = new URLSearchParams({ ...ofTable, table, format });
  await download(await client.send('GET', `/api/export/telemetry?${query}`), output);
  if (output !== undefined) console.error(`Exported ${database}.${table} to ${output}`);
}

export function addExportCommand(program: Command): void {
  withServerOptions(program.command('export'))
    .description("write a workspace's model or a table's records as a file that imports again")
    .argument('[FILE]', 'the same as --output')
    .option('-o, --output <FILE>', 'the file to write, gzipped if it ends in .gz (default: standard output)')
    .option('--workspace <W>', 'the workspace whose model to export')
    .optionsGroup('Telemetry:')
    .option('--database <D>', 'the database to export from')
    .option('--table <T>', `its table (default: ${DEFAULT_TABLE})`)
    .addOption(new Option('--format <FORMAT>', "by default, told from the file's name").choices(exportFormats))
    .option('--from <TIME>', 'the first time to include, in ISO 8601')
    .option('--to <TIME>', 'the first time to leave out')
    .action(exportPath);
}
