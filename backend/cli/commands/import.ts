import { Option, type Command } from 'commander';
import { TwinscopeError } from '../../contract/error';
import { equipmentReadings, fileKinds, telemetryReadings } from '../../contract/imports';
import { dateOrders, DEFAULT_TABLE, epochUnits, repeatedHours } from '../../files/choices';
import type { ImportPath } from '../../files/import-path';
import type { TelemetryFile, TelemetryFlags } from '../../files/telemetry-file';
import { Client, withServerOptions, type ServerAddress } from '../client';

interface ImportFlags extends TelemetryFlags {
  readonly workspace?: string;
  readonly encoding?: string;
}

const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

const workspaceOptions = [
  new Option('--workspace <W>', 'the workspace of a model; for telemetry, the database of that name'),
  new Option('--discover', 'give every stored series a place in the twin, now and from now on'),
];

const tableOptions = [
  new Option(
    '--as <COLUMN=READING>',
    `read a column otherwise (repeatable). Telemetry: ${telemetryReadings.join(', ')}. An equipment list: ${equipmentReadings.join(', ')}`,
  ).argParser(repeated),
  new Option('--sheet <NAME>', 'the sheet of a workbook, by name or number'),
  new Option('--decimal <MARK>', 'how to read 1,234').choices(['.', ',']),
  new Option('--delimiter <CHARACTER>', 'what separates cells; "tab" for a tab'),
  new Option('--escape <CHARACTER>', 'what makes the next character plain text, such as \\'),
  new Option('--header-line <N>', 'the line that names the columns'),
];

const modelOptions = [
  new Option('--prune', 'delete the entities that the file had before and has no longer'),
  new Option('--component <NAME>', 'keep the columns of a list beside those of another list, in this component'),
  new Option('--series <a,b,...>', 'the DTDL properties that are time series'),
];

/** A model ignores it, so that one command can import a plant and its history. */
const tagsOption = new Option(
  '--tags <PATTERN>',
  "how a tag names its asset and property, such as '{asset}_{property}'",
);

const telemetryOptions = [
  new Option('--database <D>', 'the database to import into'),
  new Option('--table <T>', `its table (default: ${DEFAULT_TABLE})`),
  new Option('--overwrite', 'replace stored records that have the same dimensions, measure name and time'),
  new Option(
    '--columns <a,b,...>',
    'the columns of a file without a header: time, measure_name, measure_value, measure_type, and dimensions',
  ),
  new Option('--dimension <NAME=VALUE>', 'give every record this dimension (repeatable)').argParser(repeated),
  new Option(
    '--measure-name <NAME>',
    'give every record this measure name; a wide file then makes multi-measure records',
  ),
  new Option('--gap <CELL>', 'a further cell that means no value, such as -9999 (repeatable)').argParser(repeated),
  new Option('--good-quality <a,b,...>', 'the qualities that vouch for a value; any other makes a gap'),
  new Option('--timezone <ZONE>', 'the zone of times without an offset, such as Europe/Berlin (default: UTC)'),
  new Option('--repeated-hour <WHICH>', 'the pass of the hour that clocks repeat in autumn').choices(repeatedHours),
  new Option('--date-order <ORDER>', 'how to read 03/04/2025').choices(dateOrders),
  new Option('--time-unit <UNIT>', 'what a numeric time counts').choices(epochUnits),
];

function refuseOptions(options: readonly Option[], flags: ImportFlags, source: string, kind: string): void {
  const given = options.filter((option) => option.attributeName() in flags).map(({ long }) => long);
  if (given.length === 0) return;
  throw new TwinscopeError('invalid', `${source} holds ${kind}, which takes no ${given.join(' or ')}`);
}

/** Connectors read a workspace's history from the database of its name, unless they are told otherwise. */
function tableFlags(source: string, { workspace, ...flags }: ImportFlags): TelemetryFlags {
  if (workspace !== undefined && flags.database !== undefined) {
    throw new TwinscopeError('invalid', `${source} holds telemetry, which takes --database or --workspace, not both`);
  }
  const database = flags.database ?? workspace;
  if (database === undefined && !flags.dryRun) {
    const advice = `name the database to import ${source} into with --database, or the workspace with --workspace`;
    throw new TwinscopeError('invalid', advice);
  }
  return { ...(flags.database !== undefined && { kind: 'telemetry' }), ...flags, database };
}

async function inspect(source: string, { database, encoding, kind }: ImportFlags): Promise<ImportPath> {
  const { inspectPath } = await import('../../files/import-path');
  const found = await inspectPath(source, database !== undefined || kind === 'telemetry', encoding);
  if (kind === undefined || source === '-' || (found.kind === 'tables' && found.folder)) return found;
  if (kind === 'model') return { kind };
  if (kind === 'telemetry' || kind === 'equipment') return { kind: 'tables' };
  return found.kind === 'parts' ? found : { kind: 'parts', files: [source] };
}

/** Models and rules come first, and the files of Brick or DTDL make one model together. */
async function importPaths(
  sources: readonly string[],
  { url, token, ...flags }: ImportFlags & ServerAddress,
): Promise<void> {
  const client = new Client({ url, token });
  const paths: (readonly [string, ImportPath])[] = [];
  for (const source of sources) paths.push([source, await inspect(source, flags)]);
  const parts: string[] = [];
  const tables: TelemetryFile[] = [];
  for (const [source, found] of paths) {
    if (found.kind === 'model') {
      refuseOptions([...telemetryOptions, ...tableOptions, ...modelOptions], flags, source, 'a model');
      const { importModel } = await import('../import-model');
      await importModel(client, source, flags);
    } else if (found.kind === 'rule') {
      const unfit = [...workspaceOptions, ...telemetryOptions, tagsOption, ...tableOptions, ...modelOptions];
      refuseOptions(unfit, flags, source, 'a topic rule');
      if (found.notice) console.error(`${source}: note: ${found.notice}`);
      const { importRule } = await import('../import-rule');
      await importRule(client, source, found.json, flags);
    } else if (found.kind === 'parts') {
      refuseOptions(telemetryOptions, flags, source, 'a model');
      parts.push(...found.files);
    } else if (found.folder) {
      const { describeFolder } = await import('../../files/unload-folder');
      tables.push(
        ...(await describeFolder(source, found.folder.files, found.folder.sidecars, tableFlags(source, flags))),
      );
    } else {
      tables.push({ path: source, flags: tableFlags(source, flags) });
    }
  }
  if (parts.length > 0) await (await import('../import-model')).importModelParts(client, parts, flags);
  if (tables.length > 0) await (await import('../import-files')).importFiles(client, tables);
}

export function addImportCommand(program: Command): void {
  const command = withServerOptions(program.command('import'))
    .description('import an equipment list, a model, a topic rule, or telemetry')
    .argument(
      '<PATH...>',
      'CSV, TSV, .xlsx, JSON Lines or Parquet; JSON of a model, a rule or DTDL; Brick in Turtle; gzipped too; a folder; or - for standard input',
    )
    .action(importPaths);
  const add = (options: readonly Option[]): void => {
    for (const option of options) command.addOption(option);
  };
  add(workspaceOptions);
  command
    .option('--dry-run', 'show how it would be read, and write nothing')
    .addOption(new Option('--kind <KIND>', 'what the file is, where its content misleads').choices(fileKinds))
    .option('--encoding <NAME>', 'the encoding of text that is not Unicode, such as windows-1250');
  for (const [heading, options] of [
    ['Tables:', tableOptions],
    ['Models:', modelOptions],
    ['Telemetry:', [tagsOption, ...telemetryOptions]],
  ] as const) {
    command.optionsGroup(heading);
    add(options);
  }
}
