import { InvalidArgumentError, Option, type Command } from 'commander';
import { TwinscopeError } from '../../contract/error';
import type { Json } from '../../contract/json';
import type { DeadLetterSummary, RuleSummary } from '../../http/iot/operator-routes';
import type { ReplayOutcome } from '../../ingest/pipeline';
import { deviceKinds } from '../../ingest/rules/short/devices';
import { Client, withServerOptions, type ServerAddress } from '../client';
import { formatFrame, outputFormats } from '../print-frame';
import type { AddOptions } from '../rule-add';
import { fetchRule, formatRule } from '../rule-show';
import type { TrialOptions } from '../rule-test';

/** Characters of a payload or a statement that a table shows. */
const CELL_LENGTH = 60;

interface ListOptions extends ServerAddress {
  readonly format: (typeof outputFormats)[number];
}

interface LetterOptions extends ListOptions {
  readonly rule?: string;
}

function print<Row extends object>(
  rows: readonly Row[],
  columns: readonly (keyof Row & string)[],
  { format }: ListOptions,
): void {
  const fields = columns.map((name) => ({
    name,
    kind: 'json' as const,
    values: rows.map((row) => (row[name] ?? null) as Json),
  }));
  process.stdout.write(formatFrame({ fields }, format));
}

function cell(text: string, { format }: ListOptions): string {
  if (format !== 'table') return text;
  const line = text.replace(/\s+/g, ' ');
  return line.length > CELL_LENGTH ? `${line.slice(0, CELL_LENGTH - 1)}…` : line;
}

async function testRule(source: string, options: TrialOptions & ListOptions): Promise<void> {
  // Loaded here, so that the other commands start without the parser.
  const { tryRule } = await import('../rule-test');
  const { rows, failures } = await tryRule(source, options);
  const unitColumn = rows.some((row) => 'unit' in row) ? ['unit'] : [];
  print(rows, ['table', 'time', 'dimensions', 'measure_name', 'type', 'value', ...unitColumn], options);
  if (failures.length > 0) {
    throw new TwinscopeError('invalid', `the message would be kept as a dead letter:\n  ${failures.join('\n  ')}`);
  }
  if (rows.length === 0) console.error('note: no record, because WHERE is not true or SELECT finds no value');
}

async function listRules(options: ListOptions): Promise<void> {
  const { rules } = await new Client(options).json<{ rules: RuleSummary[] }>('GET', '/api/rules');
  const rows = rules.map((rule) => ({ ...rule, deadLetters: rule.deadLettersKept, sql: cell(rule.sql, options) }));
  print(rows, ['name', 'enabled', 'messages', 'records', 'deadLetters', 'sql'], options);
}

async function listDeadLetters(options: LetterOptions): Promise<void> {
  const route = `/api/dead-letters${options.rule === undefined ? '' : `?rule=${encodeURIComponent(options.rule)}`}`;
  const { deadLetters } = await new Client(options).json<{ deadLetters: DeadLetterSummary[] }>('GET', route);
  if (options.format !== 'table') {
    return print(
      deadLetters,
      ['id', 'receivedAt', 'rule', 'topic', 'clientId', 'payload', 'base64Payload', 'reasons'],
      options,
    );
  }
  const rows = deadLetters.map(({ payload = '(binary)', reasons, ...letter }) => ({
    ...letter,
    payload: cell(payload, options),
    reason: reasons.join('; '),
  }));
  print(rows, ['id', 'receivedAt', 'rule', 'topic', 'payload', 'reason'], options);
}

function changeDeadLetters<Outcome>(action: string, ids: number[], options: LetterOptions): Promise<Outcome> {
  const filter = { rule: options.rule, ids: ids.length > 0 ? ids : undefined };
  return new Client(options).json<Outcome>('POST', `/api/dead-letters/${action}`, filter);
}

async function replayDeadLetters(ids: number[], options: LetterOptions): Promise<void> {
  const { replayed, failed } = await changeDeadLetters<ReplayOutcome>('replay', ids, options);
  console.log(`Dead letters replayed: ${replayed}.`);
  if (failed > 0) throw new TwinscopeError('invalid', `${failed} failed again; "twinscope rule dead-letters" says why`);
}

async function clearDeadLetters(ids: number[], options: LetterOptions): Promise<void> {
  const { cleared } = await changeDeadLetters<{ cleared: number }>('clear', ids, options);
  console.log(`Dead letters cleared: ${cleared}.`);
}

function collectId(text: string, ids: number[]): number[] {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("A dead letter's id is a number.");
  return [...ids, Number(text)];
}

function collectKeys(text: string, keys: readonly string[] = []): string[] {
  return [...keys, ...text.split(',').map((key) => key.trim())].filter(Boolean);
}

function withFormat(command: Command): Command {
  return command.addOption(
    new Option('--format <FORMAT>', 'how to print the rows').choices(outputFormats).default('table'),
  );
}

function addDeadLetterCommands(parent: Command): void {
  const subcommand = (name: string, description: string): Command =>
    withServerOptions(parent.command(name, { isDefault: name === 'list' }))
      .description(description)
      .option('--rule <NAME>', "only this rule's");
  const ids = ['[ID...]', 'only these', collectId, [] as number[]] as const;
  withFormat(subcommand('list', 'list them with their reasons, oldest first')).action(listDeadLetters);
  subcommand('replay', 'run their rules on them again, and remove those that are stored')
    .argument(...ids)
    .action(replayDeadLetters);
  subcommand('clear', 'remove them')
    .argument(...ids)
    .action(clearDeadLetters);
}

export function addRuleCommand(program: Command): void {
  const rule = program.command('rule').description('add, test and manage topic rules');

  withServerOptions(rule.command('add'))
    .description("store what devices publish under some topics in a workspace's table")
    .argument('<TOPICS>', `a pattern such as 'plant/{asset}/{property}', or one of ${deviceKinds.join(', ')}`)
    .requiredOption('--workspace <W>', 'the workspace, which is also the name of the database')
    .option('--discover', 'make an entity for each asset, and a property for each measure')
    .option('--timezone <ZONE>', 'the zone of times that have no offset, such as Europe/Berlin')
    .option('--time <KEY>', 'the key that holds the time, if it has an unusual name; "receipt" for the time of receipt')
    .option('--asset <ID>', "the asset, if the topic lacks it; '${key}' takes it from the payload")
    .option('--ignore <KEYS>', 'keys or measures to leave out, with commas between', collectKeys)
    .addOption(
      new Option('--device <KIND>', 'whose conventions to follow, if not those that the topics suggest').choices([
        ...deviceKinds,
        'none',
      ]),
    )
    .option('--name <NAME>', "the rule's name; by default, from the workspace and the pattern")
    .option('--dry-run', 'print the rule, and change nothing')
    .action(async (topics: string, options: AddOptions) => (await import('../rule-add')).addRule(topics, options));

  withServerOptions(rule.command('show'))
    .description('print a rule as a file that can be edited, and given to "twinscope import"')
    .argument('<NAME>')
    .action(async (name: string, server: ServerAddress) => {
      console.log(formatRule(name, await fetchRule(new Client(server), name)));
    });

  withFormat(withServerOptions(rule.command('test')))
    .description('show the records that a rule makes of a message, writing nothing')
    .argument('<RULE>', 'a rule file, or the name of a rule on the server')
    .option('--topic <TOPIC>', "the message's topic, if the rule's FROM has wildcards")
    .option('--payload <TEXT>', 'the message; by default, standard input')
    .option('--client-id <ID>', 'what clientid() gives', 'test')
    .action(testRule);

  withFormat(withServerOptions(rule.command('list')))
    .description('list the rules, with their counts since the server started')
    .action(listRules);

  for (const [verb, method, path] of [
    ['enable', 'POST', '/enable'],
    ['disable', 'POST', '/disable'],
    ['delete', 'DELETE', ''],
  ] as const) {
    withServerOptions(rule.command(verb))
      .description(`${verb} a rule`)
      .argument('<NAME>')
      .action(async (name: string, server: ServerAddress) => {
        await new Client(server).json(method, `/rules/${encodeURIComponent(name)}${path}`);
        console.log(`Rule ${name}: ${verb}d.`);
      });
  }

  addDeadLetterCommands(rule.command('dead-letters').description('the messages that a rule could not store'));
}
