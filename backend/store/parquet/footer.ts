// The end of a Parquet file, which tells other readers, such as DuckDB, where its pages are.
import { buildBytes } from './bytes';
import { thrift, type ThriftValue } from './thrift';
import { encodings, physicalTypes, type PhysicalType } from './values';

/** Starts and ends the file. */
export const PARQUET_MAGIC = Buffer.from('PAR1');

const OPTIONAL = 1;
const UTF8 = 0;
const GZIP = 2;

const { i32, i64, binary, list, struct } = thrift;

export interface ParquetColumn {
  readonly name: string;
  readonly type: PhysicalType;
}

/** The pages of one column in one row group, which lie end to end. */
export interface ColumnPages {
  readonly offset: number;
  readonly bytes: number;
  readonly unzippedBytes: number;
  /** The least and greatest of integers without nulls, by which a reader skips the row group. */
  readonly bounds?: readonly [number, number];
}

export interface RowGroup {
  readonly rows: number;
  readonly columns: readonly ColumnPages[];
}

function statistics(type: PhysicalType, [least, greatest]: readonly [number, number]): ThriftValue {
  const integerBytes = (number: number): Buffer =>
    Buffer.from((type === 'INT32' ? Int32Array.of(number) : BigInt64Array.of(BigInt(number))).buffer);
  return struct({ 3: i64(0), 5: binary(integerBytes(greatest)), 6: binary(integerBytes(least)) });
}

function columnChunk({ name, type }: ParquetColumn, pages: ColumnPages, rows: number): ThriftValue {
  const metadata = struct({
    1: i32(physicalTypes[type]),
    2: list(Object.values(encodings).map(i32)),
    3: list([binary(name)]),
    4: i32(GZIP),
    5: i64(rows),
    6: i64(pages.unzippedBytes),
    7: i64(pages.bytes),
    9: i64(pages.offset),
    12: pages.bounds && statistics(type, pages.bounds),
  });
  return struct({ 2: i64(0), 3: metadata });
}

export function encodeFooter(columns: readonly ParquetColumn[], groups: readonly RowGroup[]): Buffer {
  const schema = columns.map(({ name, type }) =>
    struct({
      1: i32(physicalTypes[type]),
      3: i32(OPTIONAL),
      4: binary(name),
      6: type === 'BYTE_ARRAY' ? i32(UTF8) : undefined,
    }),
  );
  const rowGroups = groups.map(({ rows, columns: pages }) =>
    struct({
      1: list(columns.map((column, at) => columnChunk(column, pages[at]!, rows))),
      2: i64(pages.reduce((sum, { unzippedBytes }) => sum + unzippedBytes, 0)),
      3: i64(rows),
    }),
  );
  const orderOfType = struct({ 1: struct({}) });
  const metadata = struct({
    1: i32(2),
    2: list([struct({ 4: binary('segment'), 5: i32(columns.length) }), ...schema]),
    3: i64(groups.reduce((sum, { rows }) => sum + rows, 0)),
    4: list(rowGroups),
    6: binary('Twinscope'),
    7: list(columns.map(() => orderOfType)),
  });
  return buildBytes((out) => {
    metadata.write(out);
    out.bytes(new Uint8Array(Uint32Array.of(out.length).buffer));
    out.bytes(PARQUET_MAGIC);
  });
}
