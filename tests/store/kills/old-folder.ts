import { randomBytes } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { root, scratchFolder } from '../../support/paths';
import { DATABASE, DIMENSION, MEASURES, POINTS_PER_SPAN, startOf, STEP_MS, TABLE } from './spans';

/** How many spans each measure has at first. Each has the value 1. */
export const OLD_SPANS = 24;

const TABLE_ID = '00000000000000aa';
const ROWS = OLD_SPANS * POINTS_PER_SPAN;
const [FROM_MS, TO_MS] = [startOf(0), startOf(OLD_SPANS) - STEP_MS];

async function writeSegment(connection, data, track) {
  const file = `${randomBytes(12).toString('hex')}.parquet`;
  const target = path.join(data, 'segments', file);
  await connection.run(
    `COPY (SELECT ${track} AS track, ${FROM_MS} + range * ${STEP_MS} AS ms, 0 AS nanos, 1::BIGINT AS v_double_scaled,
       NULL::DOUBLE AS v_double FROM range(${ROWS}))
     TO '${target.replaceAll("'", "''")}' (FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd)`,
  );
  const content = readFileSync(target);
  return {
    ...{ file, bytes: content.length, crc32: crc32(content), run: 1, rows: ROWS, longest: ROWS },
    ...{ firstTrack: track, lastTrack: track, fromMs: FROM_MS, toMs: TO_MS },
    ...{ columns: ['v_double'], hasNanos: false, decimals: { v_double: 0 } },
  };
}

/** A copy of the format-1 folder, with a further table in that format: one run, with a segment for each measure. */
export async function makeOldFolder() {
  const data = scratchFolder();
  cpSync(path.join(root, 'tests/store/formats/1/data'), data, { recursive: true });
  const instance = await DuckDBInstance.create(path.join(data, 'telemetry.duckdb'));
  const connection = await instance.connect();
  const put = (collection, id, document) =>
    connection.run('INSERT INTO documents VALUES ($1, $2, $3)', [collection, id, JSON.stringify(document)]);

  const made = { createdAt: FROM_MS, updatedAt: FROM_MS };
  await put('databases', DATABASE, { name: DATABASE, ...made });
  await put('tables', TABLE_ID, { database: DATABASE, table: TABLE, ...made });
  const measures = MEASURES.map((name) => ({ name, field: { name, prefix: 'v', type: 'DOUBLE' } }));
  await put('schemas', TABLE_ID, { dimensions: [DIMENSION.name], measures, attributes: [] });
  const sealed = MEASURES.map((_, track) => [track, TO_MS]);
  await put('sealed', TABLE_ID, sealed);
  for (const [track, measure] of MEASURES.entries()) {
    const dimensions = [[DIMENSION.name, DIMENSION.value]];
    await put(`tracks/${TABLE_ID}`, String(track), { dimensions, measure, attributes: [] });
    const segment = await writeSegment(connection, data, track);
    await put(`segments/${TABLE_ID}`, segment.file, segment);
  }
  connection.closeSync();
  instance.closeSync();
  return data;
}
