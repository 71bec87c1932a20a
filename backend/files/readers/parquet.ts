import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { z } from 'zod';
import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import { formatTimestamp, MAX_TIME } from '../../contract/time';
import { sqlText, startDuckDB } from '../../store/database';
import type { ScalarType } from '../../store/record';
import { quote } from '../report';
import type { Upload } from '../upload';
import { unmarkUtcNanos } from './parquet-footer';
import { checkColumnCount, CHUNK_BYTES, rowLimitError, type FileRow, type FileRows, type RowSource } from './source';

/** The key under which an export lists its columns' names, where DuckDB had to write other ones. */
export const RENAMED_COLUMNS = 'twinscope.renamed';

const MEMORY_BYTES = 512 * 1024 * 1024;
/** Twice what the store takes: a cell that was cut to this is still refused, but cannot fill the memory. */
const LONGEST_CELL = 4096;

const IS_UTC_NANOS = "logical_type LIKE '%isAdjustedToUTC=1%NanoSeconds%'";

const renamedColumns = z.array(z.tuple([z.string(), z.string()]));

interface ParquetColumn {
  readonly name: string;
  readonly duckdbType: string;
  readonly isUtc: boolean;
}

interface Outline {
  readonly columns: readonly ParquetColumn[];
  /** The columns whose nanoseconds DuckDB drops. */
  readonly cutToMicros: readonly string[];
  readonly rowCount: number;
}

function typeOf(duckdbType: string): ScalarType {
  if (/^U?(?:TINY|SMALL|BIG|HUGE)?INT(?:EGER)?$/.test(duckdbType)) return 'BIGINT';
  if (/^(?:FLOAT|DOUBLE|DECIMAL\(.*\))$/.test(duckdbType)) return 'DOUBLE';
  if (/^(?:DATE|TIMESTAMP[\w ]*)$/.test(duckdbType)) return 'TIMESTAMP';
  return duckdbType === 'BOOLEAN' ? 'BOOLEAN' : 'VARCHAR';
}

function textOf(column: string, { duckdbType, isUtc }: ParquetColumn): string {
  if (duckdbType === 'TIMESTAMP_NS') {
    // DuckDB takes the last nanosecond that 64 bits hold for infinity.
    return `replace(${column}::VARCHAR, 'infinity', '${formatTimestamp(MAX_TIME)}')${isUtc ? " || 'Z'" : ''}`;
  }
  const isNested = /[[(]/.test(duckdbType) && typeOf(duckdbType) === 'VARCHAR';
  return `${isNested ? `to_json(${column})` : column}::VARCHAR`;
}

function unreadable(error: unknown, { file }: Upload): TwinscopeError {
  if (error instanceof TwinscopeError) return error;
  const [reason] = messageOf(error).replaceAll(file, 'upload').split('\n');
  return new TwinscopeError('invalid', `the Parquet file is damaged, cut short or too large to read: ${reason}`);
}

/** A DuckDB of the file's own, since a damaged file can put one out of service. */
async function connect({ file }: Upload): Promise<DuckDBConnection> {
  const folder = path.dirname(file);
  const instance = await startDuckDB(
    ':memory:',
    { folders: [folder], spillFolder: folder, memoryBytes: MEMORY_BYTES },
    { threads: '1', enable_external_file_cache: 'false' },
  );
  const connection = await instance.connect();
  // The connection keeps the database open.
  instance.closeSync();
  return connection;
}

function scanOf({ file }: Upload): string {
  return `read_parquet(${sqlText(file)}, hive_partitioning = false, binary_as_string = true)`;
}

async function inspect(connection: DuckDBConnection, upload: Upload): Promise<Outline> {
  const file = sqlText(upload.file);
  const texts = async (sql: string): Promise<string[][]> =>
    (await connection.runAndReadAll(sql)).getRows() as string[][];
  const namesWhere = async (condition: string): Promise<string[]> =>
    (await texts(`SELECT name FROM parquet_schema(${file}) WHERE ${condition}`)).flat();

  const utcNanos = await namesWhere(IS_UTC_NANOS);
  if (utcNanos.length > 0) await unmarkUtcNanos(upload.file, upload.bytes);
  const described = await texts(`SELECT column_name, column_type FROM (DESCRIBE FROM ${scanOf(upload)})`);
  const [[renamed] = []] = await texts(
    `SELECT decode(value) FROM parquet_kv_metadata(${file}) WHERE key = '${RENAMED_COLUMNS}'::BLOB`,
  );
  const [[rowCount] = []] = await texts(`SELECT num_rows::VARCHAR FROM parquet_file_metadata(${file})`);
  const names = new Map(renamedColumns.parse(JSON.parse(renamed ?? '[]')));
  const isExport = renamed !== undefined;
  return {
    columns: described.map(([name = '', duckdbType = '']) => ({
      name: names.get(name) ?? name,
      duckdbType,
      isUtc: isExport || utcNanos.includes(name),
    })),
    cutToMicros: await namesWhere(`type = 'INT96' OR ${IS_UTC_NANOS}`),
    rowCount: Number(rowCount),
  };
}

export async function openParquet(upload: Upload, limits: Limits): Promise<RowSource> {
  const inspecting = await connect(upload);
  const { columns, cutToMicros, rowCount } = await inspect(inspecting, upload)
    .catch((error: unknown) => Promise.reject(unreadable(error, upload)))
    .finally(() => inspecting.closeSync());
  checkColumnCount(columns.length, 1);

  const aliases = columns.map((_, at) => `c${at}`);
  const texts = columns.map((column, at) => `coalesce(${textOf(`c${at}`, column)}, '') AS c${at}`);
  // One JSON text a row crosses into JavaScript much faster than its cells one by one.
  const select = `
    SELECT bytes, CASE WHEN bytes <= ${limits.importRowBytes}
      THEN to_json([${aliases.map((alias) => `left(${alias}, ${LONGEST_CELL})`).join(', ')}])::VARCHAR END
    FROM (SELECT *, list_sum([${aliases.map((alias) => `strlen(${alias}) + 1`).join(', ')}])::DOUBLE AS bytes
          FROM (SELECT ${texts.join(', ')} FROM ${scanOf(upload)} AS file(${aliases.join(', ')})))`;

  async function* read(): AsyncIterable<FileRows> {
    const connection = await connect(upload);
    let rows: FileRow[] = [];
    let [line, total, nextYieldAt] = [0, 0, CHUNK_BYTES];
    try {
      for await (const chunk of await connection.stream(select)) {
        for (const [bytes, json] of chunk.getRows() as [number, string | null][]) {
          line++;
          total += bytes;
          if (json === null) throw rowLimitError(limits, line);
          if (total > limits.importBytes)
            throw limitError(limits, 'importBytes', 'the decompressed file has too many bytes');
          const cells = JSON.parse(json) as string[];
          if (cells.some(Boolean)) rows.push({ line, cells, fault: undefined });
          if (total < nextYieldAt) continue;
          yield await setImmediate({ rows, done: line / rowCount });
          rows = [];
          nextYieldAt = total + CHUNK_BYTES;
        }
      }
      yield { rows, done: 1 };
      // DuckDB ends a stream that fails midway as if it were complete.
      if (line !== rowCount) throw new Error(`only ${line} of its ${rowCount} rows can be read`);
    } catch (error) {
      throw unreadable(error, upload);
    } finally {
      connection.closeSync();
    }
  }

  return {
    columns: columns.map(({ name, duckdbType }) => ({ name, type: typeOf(duckdbType) })),
    counts: 'row',
    decimalMark: '.',
    read,
    describe: () => ({
      format: 'Parquet',
      notices: cutToMicros.map((name) => `the times of column ${quote(name)} were read to the microsecond only`),
    }),
  };
}
