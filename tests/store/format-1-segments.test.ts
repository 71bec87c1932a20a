import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { defaultLimits } from '../../backend/contract/limits';
import { concatChunks } from '../../backend/series/chunk';
import { Engine } from '../../backend/store/engine';
import { dataFolder } from '../../backend/store/folder';
import { StoreMetrics } from '../../backend/store/metrics';
import { ChunkCache } from '../../backend/store/read/chunk-cache';
import { SealedColumn } from '../../backend/store/read/sealed-column';
import { SegmentAccess } from '../../backend/store/read/segment-access';
import { SegmentFiles } from '../../backend/store/segments/segment-files';
import { scratchFolder } from '../support/paths';
import { eventually } from '../support/server';
import { makeOldFolder, OLD_SPANS } from './kills/old-folder';
import { DATABASE, MEASURES, POINTS_PER_SPAN, TABLE } from './kills/spans';
import { ALL_TIME, testStore } from './support';

test('a segment of format 1 is read across its row groups, before it has been written anew', async () => {
  const PER_KEY = 50_000;
  const scratch = scratchFolder();
  const engine = new Engine({ ...dataFolder(scratch), segments: scratch }, defaultLimits);
  const files = new SegmentFiles(scratch, pino({ level: 'silent' }));
  const file = files.newName();
  await engine.use((connection) =>
    connection.run(`
      COPY (SELECT (range // ${PER_KEY})::INTEGER AS track, range % ${PER_KEY} AS ms, (range % 7)::INTEGER AS nanos,
              CASE WHEN range % 3 = 0 THEN range END AS v_double_scaled,
              CASE WHEN range % 3 = 1 THEN range / 7 END AS v_double
            FROM range(${3 * PER_KEY}))
      TO '${files.pathOf(file)}' (FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd, ROW_GROUP_SIZE 20000)`),
  );
  const layout = { columns: ['v_double'], decimals: { v_double: 2 }, hasNanos: true };
  const content = readFileSync(files.pathOf(file));
  const segment = { file, bytes: content.length, crc32: crc32(content), rows: 3 * PER_KEY, ...layout };
  const cache = new ChunkCache(engine, files, new StoreMetrics(new Registry()), defaultLimits);

  for (const key of [0, 1, 2]) {
    const column = new SealedColumn(new SegmentAccess(cache), segment, key, 'v_double', false);
    const { times, nanos, values } = concatChunks(await column.chunksIn({ fromMs: 0, toMs: PER_KEY }));
    const rows = Array.from({ length: PER_KEY }, (_, ms) => key * PER_KEY + ms).filter((row) => row % 3 < 2);
    expect([times.join(), nanos.join(), values.join()]).toEqual([
      rows.map((row) => row % PER_KEY).join(),
      rows.map((row) => row % 7).join(),
      rows.map((row) => (row % 3 === 0 ? row / 100 : row / 7)).join(),
    ]);
  }
  await engine.close();
});

test('a folder of format 1 answers at once, and has its segments written anew unasked', async () => {
  const store = await testStore({}, await makeOldFolder());
  const table = store.telemetry.findTable({ database: DATABASE, table: TABLE });
  const checkSums = async () => {
    const reads = table.series().map((series) => ({ series: [series] }));
    const results = await store.telemetry.read(reads, ALL_TIME, {
      kind: 'buckets',
      aggregate: 'sum',
      intervalMs: 864e12,
    });
    expect(results.map(({ values }) => values)).toEqual(MEASURES.map(() => [OLD_SPANS * POINTS_PER_SPAN]));
  };
  const oldSegments = () => table.segments.filter(({ indexes }) => !indexes);
  expect(oldSegments()).toHaveLength(MEASURES.length);
  await checkSums();
  await eventually(() => expect(oldSegments()).toEqual([]));
  await checkSums();
  await store.close();
});
