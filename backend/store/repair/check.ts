import { existsSync } from 'node:fs';
import path from 'node:path';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { messageOf, TwinscopeError } from '../../contract/error';
import { defaultLimits } from '../../contract/limits';
import type { Database } from '../database';
import { DocumentTable } from '../document-table';
import { meansDamaged } from '../faults';
import { dataFolder, entries, readFormat, type DataFolder } from '../folder';
import { checkedVersionOf, migrations } from '../migrations';
import { damagedParts } from '../segments/salvage';
import type { Segment } from '../segments/segment';
import { assembleStore, refusalOf, type StoreParts } from '../store';
import type { StoredTable } from '../table';
import type { Damage } from './damage';
import { lossesInPart } from './losses';
import { repair, type Finding } from './repair';

export interface CheckOutcome {
  /** What is wrong with the files without which no server starts. They cannot be repaired. */
  readonly fatal: readonly string[];
  readonly damage: readonly Damage[];
  /** How many were read. They are unknown if the catalogue is damaged. */
  readonly counts?: { readonly segments: number; readonly journals: number };
  /** The folder in which a repair has put the damaged files. */
  readonly setAsideIn?: string;
}

/** Has DuckDB read every value of a file, which verifies the checksums of its blocks. */
async function readWhole(database: Database): Promise<void> {
  await checkedVersionOf(database);
  await database.use(async (connection) => {
    for (const [table] of (await connection.runAndReadAll('SELECT table_name FROM duckdb_tables()')).getRows()) {
      await connection.run(`SELECT bit_xor(hash(COLUMNS(*))) FROM "${table as string}"`);
    }
  });
}

/** What is wrong with a file, if work on it finds it damaged. Any other failure, as of a folder in use, is thrown. */
async function fatalFault(file: string, work: () => Promise<unknown>): Promise<string[]> {
  try {
    await work();
    return [];
  } catch (error) {
    if (!meansDamaged(error)) throw error;
    return [`${path.basename(file)}: ${messageOf(error)}`];
  }
}

async function damageOfSegment(table: StoredTable, segment: Segment): Promise<Damage | undefined> {
  const { schema, context } = table;
  const fault = await context.files.faultOf(segment);
  if (!fault) return undefined;
  const losses = damagedParts(context.files, segment).flatMap((part) => lossesInPart(part, schema));
  return { table, file: `${entries.segments}/${segment.file}`, fault, losses };
}

async function findingsIn(table: StoredTable): Promise<Finding[]> {
  const findings: Finding[] = table.journalDamage.map((damage) => ({ table, damage }));
  for (const segment of table.segments) {
    const damage = await damageOfSegment(table, segment);
    if (damage) findings.push({ table, damage, segment });
  }
  return findings;
}

async function checkParts(folder: DataFolder, parts: StoreParts, repairs: boolean): Promise<CheckOutcome> {
  const { documents, telemetry, catalog, context } = parts;
  const ofDocuments = await fatalFault(documents.file, () => readWhole(documents));
  const ofCatalog = await fatalFault(telemetry.file, async () => {
    await readWhole(telemetry);
    await catalog.load(new DocumentTable(telemetry));
  });
  const fatal = [...ofDocuments, ...ofCatalog];
  if (ofCatalog.length > 0) return { fatal, damage: [] };

  const counts = { segments: 0, journals: 0 };
  const findings: Finding[] = [];
  for (const table of catalog.tablesById.values()) {
    counts.segments += table.segments.length;
    counts.journals += context.journals.namesOf(table.id).length;
    findings.push(...(await findingsIn(table)));
  }
  const isDue = repairs && fatal.length === 0 && findings.length > 0;
  const setAsideIn = isDue ? await repair(folder, parts, findings) : undefined;
  return { fatal, damage: findings.map(({ damage }) => damage), counts, setAsideIn };
}

async function checkExisting(folder: DataFolder, repairs: boolean): Promise<CheckOutcome> {
  if (![folder.format, folder.documents, folder.telemetry].some((file) => existsSync(file))) {
    throw new TwinscopeError('notFound', 'there is no data folder here; give it with --data');
  }
  const fatal = await fatalFault(folder.format, async () => {
    if ((await readFormat(folder, migrations.length)) > 0) return;
    throw new TwinscopeError('notFound', 'the data folder was never made whole, and holds nothing');
  });
  if (fatal.length > 0) return { fatal, damage: [] };

  const runtime = { limits: defaultLimits, log: pino({ level: 'silent' }), metrics: new Registry() };
  const parts = assembleStore(folder, runtime, repairs ? {} : { access_mode: 'READ_ONLY' });
  try {
    return await checkParts(folder, parts, repairs);
  } finally {
    await parts.context.engine.close();
    await Promise.all([parts.documents.close(), parts.telemetry.close()]);
  }
}

/** Verifies every file of a data folder that no server has open. Only a repair changes anything, and never the format. */
export async function checkFolder(root: string, { repairs }: { readonly repairs: boolean }): Promise<CheckOutcome> {
  const folder = dataFolder(root);
  return checkExisting(folder, repairs).catch((error: unknown) => {
    throw refusalOf(folder, error);
  });
}
