import { open } from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { stringify } from 'csv-stringify/sync';
import { TwinscopeError } from '../contract/error';
import { didYouMean } from '../contract/suggest';
import { MAX_TIME } from '../contract/time';
import { sqlText } from '../store/database';
import { gapColumn, type Column, type Session, type Table, type Telemetry } from '../store/telemetry';
import type { ExportOptions } from './options';
import { RENAMED_COLUMNS } from './readers/parquet';
import { FORMULA_START, guardText } from './spreadsheet-text';

export interface ExportedFile {
  readonly content: Readable;
  readonly bytes: number;
}

/** Writes the records of `rows`, which has the columns `c0`, `c1`..., and gives the text that goes before the file. */
type Writer = (session: Session, rows: string, columns: readonly Column[], file: string) => Promise<string>;

const keyColumns: readonly Column[] = [
  { name: 'measure_name', type: 'VARCHAR', role: 'MEASURE_NAME' },
  { name: 'time', type: 'TIMESTAMP', role: 'TIMESTAMP' },
];

/** In Timestream's order, by which an import tells dimensions from attributes. */
function columnsOf(table: Table): Column[] {
  const having = (role: Column['role']): Column[] => table.columns.filter((column) => column.role === role);
  const ofGaps = table.gapDimensions();
  const names = new Set([...having('DIMENSION').map(({ name }) => name), ...ofGaps]);
  const dimensions = [...names].map((name): Column => ({ name, type: 'VARCHAR', role: 'DIMENSION' }));
  const gaps = ofGaps.length > 0 ? [gapColumn] : [];
  return [...dimensions, ...keyColumns, ...having('MEASURE_VALUE'), ...having('MULTI'), ...gaps];
}

function labelOf({ name, type, role }: Column): string {
  return role === 'MULTI' ? `${name}::${type.toLowerCase()}` : name;
}

/** ISO 8601 with 0, 3 or 9 fraction digits: as few as keep it exact. */
function isoTime(nanos: string): string {
  const [seconds, fraction] = [`(${nanos} // 1000000000)`, `(${nanos} % 1000000000)`];
  return `strftime(make_timestamp(${seconds} * 1000000), '%Y-%m-%dT%H:%M:%S') || CASE
    WHEN ${fraction} = 0 THEN 'Z'
    WHEN ${fraction} % 1000000 = 0 THEN '.' || lpad((${fraction} // 1000000)::VARCHAR, 3, '0') || 'Z'
    ELSE '.' || lpad(${fraction}::VARCHAR, 9, '0') || 'Z' END`;
}

const writeCsv: Writer = async ({ connection }, rows, columns, file) => {
  const cells = columns.map(({ type }, at) => {
    const cell = `c${at}`;
    if (type === 'TIMESTAMP') return `${isoTime(cell)} AS ${cell}`;
    if (type !== 'VARCHAR') return cell;
    return `CASE WHEN regexp_matches(${cell}, ${sqlText(FORMULA_START)}) THEN '''' || ${cell} ELSE ${cell} END AS ${cell}`;
  });
  // Quotes keep the spaces around a text, and keep it in one cell where a spreadsheet splits at semicolons.
  const quoted = columns.flatMap(({ type }, at) => (type === 'VARCHAR' ? [`c${at}`] : []));
  await connection.run(`
    COPY (SELECT ${cells.join(', ')} FROM (${rows})) TO ${sqlText(file)}
    (FORMAT csv, HEADER false, FORCE_QUOTE (${quoted.join(', ')}))`);
  return stringify([columns.map((column) => guardText(labelOf(column)))], { quoted_match: /[^\w:]/ });
};

/** DuckDB cannot write two names that differ only in case, nor every character, so such a column gets a stand-in. */
function parquetNames(labels: readonly string[]): string[] {
  const taken = new Set(keyColumns.map(({ name }) => name));
  return labels.map((label, at) => {
    if (keyColumns.some(({ name }) => name === label)) return label;
    let name = label.replace(/["\p{Cc}]/gu, '_');
    while (taken.has(name.toLowerCase())) name = `${at + 1}_${name}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

const writeParquet: Writer = async ({ connection }, rows, columns, file) => {
  const labels = columns.map(labelOf);
  const names = parquetNames(labels);
  const cells = columns.map(({ type }, at) => {
    const cell = `c${at}`;
    const time = `CASE ${cell} WHEN ${MAX_TIME} THEN 'infinity' ELSE make_timestamp_ns(${cell}) END`;
    return `${type === 'TIMESTAMP' ? time : cell} AS "${names[at]}"`;
  });
  const renamed = names.flatMap((name, at) => (name === labels[at] ? [] : [[name, labels[at]]]));
  await connection.run(
    `COPY (SELECT ${cells.join(', ')} FROM (${rows})) TO ${sqlText(file)}
     (FORMAT parquet, COMPRESSION zstd, KV_METADATA {'${RENAMED_COLUMNS}': $renamed})`,
    { renamed: JSON.stringify(renamed) },
  );
  return '';
};

const writers = { csv: writeCsv, parquet: writeParquet };

function tableOf(telemetry: Telemetry, { database, table }: ExportOptions): Table {
  const tables = telemetry.tables(database);
  const found = tables.find((candidate) => candidate.table === table);
  if (found) return found;
  const hint = didYouMean(
    table,
    tables.map((candidate) => candidate.table),
  );
  throw new TwinscopeError('notFound', `database "${database}" has no table "${table}"${hint}`);
}

/** Keeps a bound within a BIGINT. At -1 it still lies before every record. */
function clamp(time: bigint): bigint {
  if (time < -1n) return -1n;
  return time > MAX_TIME ? MAX_TIME : time;
}

/** A table's records and gaps in time order, as a file that imports to the same. */
export function exportTable(telemetry: Telemetry, options: ExportOptions, signal: AbortSignal): Promise<ExportedFile> {
  return telemetry.withSession(async (session) => {
    const table = tableOf(telemetry, options);
    const columns = columnsOf(table);
    const range = { from: clamp(options.from ?? 0n), to: clamp((options.to ?? MAX_TIME + 1n) - 1n) };
    const timeAt = columns.findIndex(({ role }) => role === 'TIMESTAMP');
    const order = [timeAt, ...Array(timeAt).keys()].map((at) => `c${at}`);
    const rows = `
      SELECT * FROM (${await session.scan(table, columns, { range })})
      WHERE c${timeAt} BETWEEN ${range.from} AND ${range.to} ORDER BY ${order.join(', ')}`;
    const file = path.join(await session.scratchFolder(), `export.${options.format}`);
    const head = Buffer.from(await writers[options.format](session, rows, columns, file));

    // An open file outlives its folder, so a slow download does not hold the session.
    const handle = await open(file);
    const { size } = await handle.stat();
    const body = handle.createReadStream({ highWaterMark: 1024 * 1024 });
    if (head.length > 0) body.unshift(head);
    return { content: body, bytes: head.length + size };
  }, signal);
}
