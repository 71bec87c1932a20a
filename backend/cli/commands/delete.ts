import type { Command } from 'commander';
import { DEFAULT_TABLE } from '../../files/choices';
import { count, quote } from '../../files/report';
import type { DeleteReport } from '../../sql/delete';
import { Client, withServerOptions, type ServerAddress } from '../client';
import { printable } from '../print-frame';

interface DeleteFlags extends ServerAddress {
  readonly database: string;
  readonly table: string;
  readonly where: string;
  readonly yes?: boolean;
}

function outcomeOf({ records, earliest, latest, deleted }: DeleteReport): string {
  if (records === 0) return 'the condition selects no record.';
  const selection = `${count(records, 'record')}, from ${earliest} to ${latest}`;
  if (deleted) return `deleted ${selection}.`;
  return `the condition selects ${selection}.\nNothing was deleted; add --yes to delete.`;
}

async function deleteRecords(flags: DeleteFlags): Promise<void> {
  const { database, table, where, yes } = flags;
  const request = { database, table, where, yes };
  const report = await new Client(flags).json<DeleteReport>('POST', '/api/delete/telemetry', request);
  process.stdout.write(`${database}.${table}: ${outcomeOf(report)}\n`);
  for (const { role, name } of report.dropped) {
    process.stdout.write(`The ${role} ${printable(quote(name))} has no record left, and is gone from the table.\n`);
  }
  for (const notice of report.notices) console.error(`note: ${printable(notice)}`);
}

export function addDeleteCommand(program: Command): void {
  withServerOptions(program.command('delete'))
    .description('count the records that a condition selects, and with --yes delete them')
    .requiredOption('--database <D>', 'the database to delete from')
    .option('--table <T>', 'its table', DEFAULT_TABLE)
    .requiredOption('--where <CONDITION>', 'a condition in Timestream SQL, as it would follow WHERE')
    .option('--yes', 'delete the records; there is no way back but a backup')
    .action(deleteRecords);
}
