import type { DuckDBConnection } from '@duckdb/node-api';
import { SINGLE_PREFIX, type Track } from '../catalog/series-key';
import { columnName, columnsOf, fieldSql, overlap, trackFilter, withoutKeysOf, type Span } from '../segments/segment';
import type { StoredTable } from '../table';
import type { Column, Pruning } from '../telemetry';
import { copyBuffer } from '../write/buffer-copy';
import { stage, type StagedColumn } from '../write/stage';
import { instantOf } from './range-scan';
import { countBefore } from '../../series/chunk';

interface Scope {
  readonly tracks: ReadonlySet<Track>;
  readonly span: Span;
  readonly columns: readonly string[];
}

/** SQL for a table's rows as they are now, in the shape of a segment. It names only the files that may hold some. */
export async function scanRows(
  connection: DuckDBConnection,
  table: StoredTable,
  { tracks, span, columns }: Scope,
): Promise<string> {
  const { buffers, segments } = table.snapshot();
  const copies = buffers.toReversed().map((buffer) => copyBuffer(buffer, span, (track) => tracks.has(track)));
  const ids = [...tracks].map(({ id }) => id).sort((a, b) => a - b);
  const needed = segments.filter((segment) => {
    const firstInside = ids[countBefore({ times: ids }, segment.firstTrack, 0)] ?? Infinity;
    return overlap(segment, span) && firstInside <= segment.lastTrack;
  });
  const condition = `${trackFilter(ids)} AND ms BETWEEN ${span.fromMs} AND ${span.toMs}`;
  let rows = await table.parts.files.rowsSql(needed, columns, condition);
  for (const { sorted, overrides } of copies.filter(({ sorted }) => sorted.length > 0)) {
    const staged = await sorted.stage(connection, columns);
    rows = `${overrides ? withoutKeysOf(rows, staged) : rows} UNION ALL ${staged}`;
  }
  return rows;
}

/** How one column of a table is made from the columns of its rows, and of a table that describes its tracks. */
interface Source {
  readonly sql: string;
  readonly fromRows?: readonly string[];
  readonly fromTracks?: readonly [declaration: string, values: StagedColumn];
}

function sourceOf(table: StoredTable, tracks: readonly Track[], { name, type, role }: Column, at: number): Source {
  const ofTrack = `t${at}`;
  switch (role) {
    case 'TIMESTAMP':
      return { sql: 'ms * 1000000 + nanos' };
    case 'DIMENSION':
      return {
        sql: ofTrack,
        fromTracks: [`${ofTrack} VARCHAR`, tracks.map(({ dimensions }) => dimensions.get(name) ?? null)],
      };
    case 'MEASURE_NAME':
      return { sql: ofTrack, fromTracks: [`${ofTrack} VARCHAR`, tracks.map(({ measure }) => measure.name)] };
    case 'MULTI': {
      const field = table.schema.attributes.get(name)!;
      return { sql: fieldSql(field), fromRows: columnsOf(field) };
    }
    case 'MEASURE_VALUE': {
      const column = columnName({ prefix: SINGLE_PREFIX, type });
      const widened = tracks.map(({ measure }) => measure.field?.widened ?? false);
      if (!widened.includes(true) || (type !== 'DOUBLE' && type !== 'BIGINT'))
        return { sql: column, fromRows: [column] };
      const integers = columnName({ prefix: SINGLE_PREFIX, type: 'BIGINT' });
      const sql =
        type === 'DOUBLE'
          ? `coalesce(${column}, if(${ofTrack}, ${integers}, NULL))`
          : `if(${ofTrack}, NULL, ${column})`;
      return { sql, fromRows: [column, integers], fromTracks: [`${ofTrack} BOOLEAN`, widened] };
    }
  }
}

/** `Session.scan`. Names and dimension values reach DuckDB as data, never as SQL. */
export async function scanTable(
  connection: DuckDBConnection,
  table: StoredTable,
  columns: readonly Column[],
  { range, keeps }: Pruning = {},
): Promise<string> {
  table.checkExists();
  const span = {
    fromMs: Math.max(table.snapshot().keptFromMs, range ? instantOf(range.from).ms : 0),
    toMs: range ? instantOf(range.to).ms : Number.MAX_SAFE_INTEGER,
  };
  const tracks = [...table.schema.index.byId.values()].filter(
    ({ dimensions, measure, newestMs }) => newestMs >= span.fromMs && (!keeps || keeps(dimensions, measure.name)),
  );
  const sources = columns.map((column, at) => sourceOf(table, tracks, column, at));
  const fromRows = [...new Set(sources.flatMap(({ fromRows = [] }) => fromRows))];
  const fromTracks = sources.flatMap(({ fromTracks }) => (fromTracks ? [fromTracks] : []));

  let from = `(${await scanRows(connection, table, { tracks: new Set(tracks), span, columns: fromRows })})`;
  if (fromTracks.length > 0) {
    const ids = Int32Array.from(tracks, ({ id }) => id);
    from += ` JOIN ${await stage(connection, new Map([['track INTEGER', ids], ...fromTracks]))} USING (track)`;
  }
  return `SELECT ${sources.map(({ sql }, at) => `${sql} AS c${at}`).join(', ') || 'true'} FROM ${from}`;
}
