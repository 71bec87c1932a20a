import { Option, type Command } from 'commander';
import { TwinscopeError } from '../../contract/error';
import { dateOrders, DEFAULT_TABLE, epochUnits, repeatedHours } from '../../files/choices';
import type { TelemetryFlags } from '../../files/telemetry-file';
import { Client, withServerOptions, type ServerAddress } from '../client';

interface ImportFlags extends ServerAddress, TelemetryFlags {
  readonly workspace?: string;
  readonly encoding?: string;
}

const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

const workspaceOption = new Option(
  '--workspace <W>',
  'the workspace of a model; for telemetry, the database of that name',
);

const telemetryOptions = [
  new Option('--database <D>', 'the database to import into'),
  new Option('--table <T>', `its table (default: ${DEFAULT_TABLE})`),
  new Option('--overwrite', 'replace stored records that have the same dimensions, measure name and time'),
  new Option(
    '--columns <a,b,...>',
    'the columns of a file without a header: time, measure_name, measure_value, measure_type, and dimensions',
  ),
  new Option(
    '--as <COLUMN=READING>',
    'read a column as time, date, dimension, measure_name, measure_value, measure_type or skip, or as a measure: double, bigint, boolean, varchar, timestamp (repeatable)',
  ).argParser(repeated),
  new Option('--dimension <NAME=VALUE>', 'give every record this dimension (repeatable)').argParser(repeated),
  new Option(
    '--measure-name <NAME>',
    'give every record this measure name; a wide file then makes multi-measure records',
  ),
  new Option('--timezone <ZONE>', 'the zone of times without an offset, such as Europe/Berlin (default: UTC)'),
  new Option('--repeated-hour <WHICH>', 'the pass of the hour that clocks repeat in autumn').choices(repeatedHours),
  new Option('--date-order <ORDER>', 'how to read 03/04/2025').choices(dateOrders),
  new Option('--time-unit <UNIT>', 'what a numeric time counts').choices(epochUnits),
  new Option('--decimal <MARK>', 'how to read 1,234').choices(['.', ',']),
  new Option('--delimiter <CHARACTER>', 'what separates cells; "tab" for a tab'),
  new Option('--escape <CHARACTER>', 'what makes the next character plain text, such as \\'),
  new Option('--header-line <N>', 'the line that names the columns'),
];

function refuseOptions(options: readonly Option[], flags: ImportFlags, source: string, kind: string): void {
  const given = options.filter((option) => option.attributeName() in flags).map(({ long }) => long);
  if (given.length === 0) return;
  throw new TwinscopeError('invalid', `${source} holds ${kind}, which takes no ${given.join(' or ')}`);
}

/** Connectors read a workspace's history from the database of its name, unless they are told otherwise. */
function telemetryFlags(source: string, { url, token, workspace, ...flags }: ImportFlags): TelemetryFlags {
  if (workspace !== undefined && flags.database !== undefined) {
    throw new TwinscopeError('invalid', `${source} holds telemetry, which takes --database or --workspace, not both`);
  }
  const database = flags.database ?? workspace;
  if (database === undefined && !flags.dryRun) {
    throw new TwinscopeError('invalid', `name the database to import ${source} into with --database`);
  }
  return { table: DEFAULT_TABLE, ...flags, database };
}

async function importPath(source: string, flags: ImportFlags): Promise<void> {
  const client = new Client(flags);
  const { inspectPath } = await import('../../files/import-path');
  const found = await inspectPath(source, flags.database !== undefined, flags.encoding);
  if (found.kind === 'model') {
    refuseOptions(telemetryOptions, flags, source, 'a model');
    const { importModel } = await import('../import-model');
    await importModel(client, source, flags);
  } else if (found.kind === 'rule') {
    refuseOptions([workspaceOption, ...telemetryOptions], flags, source, 'a topic rule');
    if (found.notice) console.error(`${source}: note: ${found.notice}`);
    const { importRule } = await import('../import-rule');
    await importRule(client, source, found.json, flags);
  } else {
    const own = telemetryFlags(source, flags);
    const { describeFolder } = await import('../../files/unload-folder');
    const { importTelemetry } = await import('../import-telemetry');
    const { folder } = found;
    const files = folder
      ? await describeFolder(source, folder.files, folder.sidecars, own)
      : [{ path: source, flags: own }];
    await importTelemetry(client, files);
  }
}

export function addImportCommand(program: Command): void {
  const command = withServerOptions(program.command('import'))
    .description('import a model, a topic rule, or telemetry')
    .argument(
      '<PATH>',
      'JSON of a model or a rule; CSV, TSV, JSON Lines or Parquet, gzipped too; a folder; or - for standard input',
    )
    .addOption(workspaceOption)
    .option('--dry-run', 'show how it would be read, and write nothing')
    .option('--encoding <NAME>', 'the encoding of text that is not Unicode, such as windows-1250')
    .optionsGroup('Telemetry:')
    .action(importPath);
  for (const option of telemetryOptions) command.addOption(option);
}
