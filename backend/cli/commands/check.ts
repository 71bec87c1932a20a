import type { Command } from 'commander';
import { damageReport } from '../../store/repair/damage';
import type { CheckOutcome } from '../../store/repair/check';

/** Tells damage from a command that could not run, which gives 1. */
export const DAMAGE_EXIT_CODE = 2;

interface CheckOptions {
  readonly data: string;
  readonly repair?: boolean;
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function conclusionOf({ fatal, damage, setAsideIn }: CheckOutcome, data: string): string {
  if (fatal.length > 0)
    return 'No server can start on this folder, and --repair cannot mend that. Nothing was changed.';
  if (damage.length === 0) return 'No damage was found.';
  const files = counted(damage.length, 'damaged file');
  if (setAsideIn) return `Repaired ${files}, keeping all that is not lost. The old bytes are in ${setAsideIn}`;
  return `Found ${files}. To keep all that is not lost: twinscope check --data ${data} --repair`;
}

async function check({ data, repair = false }: CheckOptions): Promise<void> {
  // Loaded here, so that the other commands start without DuckDB.
  const { checkFolder } = await import('../../store/repair/check');
  const outcome = await checkFolder(data, { repairs: repair });
  const { fatal, damage, counts, setAsideIn } = outcome;
  for (const report of [...fatal, ...damage.map(damageReport)]) console.log(`${report}\n`);
  if (counts) {
    console.log(
      `Checked both DuckDB files, ${counted(counts.segments, 'segment')} and ${counted(counts.journals, 'journal')}.`,
    );
  }
  console.log(conclusionOf(outcome, data));
  if (fatal.length > 0 || (damage.length > 0 && !setAsideIn)) process.exitCode = DAMAGE_EXIT_CODE;
}

export function addCheckCommand(program: Command): void {
  program
    .command('check')
    .description('verify every file of a data folder, while its server is stopped')
    .option('--data <DIR>', 'the data folder', 'twinscope-data')
    .option('--repair', 'set damaged parts aside, and keep all the rest')
    .action(check);
}
