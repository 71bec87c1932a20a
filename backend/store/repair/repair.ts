import path from 'node:path';
import { emptyScratch, type DataFolder } from '../folder';
import { salvage } from '../segments/salvage';
import type { Segment } from '../segments/segment';
import { clearUnlisted, type StoreParts } from '../store';
import type { StoredTable } from '../table';
import { damageReport, type Damage } from './damage';
import { SetAside } from './set-aside';

/** A damaged file of a table: a segment, or else a journal. */
export interface Finding {
  readonly table: StoredTable;
  readonly damage: Damage;
  readonly segment?: Segment;
}

async function repairSegment(table: StoredTable, segment: Segment, setAside: SetAside): Promise<void> {
  const { files } = table.context;
  await setAside.keep(files.pathOf(segment.file));
  await table.compactor.repair(async () => {
    return { removed: [segment], added: await salvage(files, segment) };
  });
}

/**
 * Sets damaged files aside, keeps what is sound in them, and gives the folder that they went to. Each file's bytes and
 * its report are on disk before the commit that gives it up, so a repair that is cut short can be run again.
 */
export async function repair(folder: DataFolder, parts: StoreParts, findings: readonly Finding[]): Promise<string> {
  const { journals, files } = parts.context;
  const setAside = new SetAside(folder);
  await emptyScratch(folder);
  await clearUnlisted(parts, setAside);
  for (const { table, damage, segment } of findings) {
    const name = path.basename(damage.file);
    await setAside.write(`${name}.txt`, `${damageReport(damage)}\n`);
    await (segment ? repairSegment(table, segment, setAside) : journals.repair(name, setAside));
  }
  await files.settle();
  await parts.context.checkpoint();
  return setAside.place();
}
