import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { pino } from 'pino';
import { ByteReader, buildBytes } from '../../backend/store/parquet/bytes';
import { readTable, writeTable } from '../../backend/store/segments/number-table';
import { RowQueue } from '../../backend/store/segments/rows';
import { SegmentFiles } from '../../backend/store/segments/segment-files';
import { PageReader } from '../../backend/store/segments/segment-reader';
import { writeSegment } from '../../backend/store/segments/write-segment';
import { fuzzRuns } from '../support/fuzz';
import { scratchFolder } from '../support/paths';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const wholeOfAnyWidth = fc.nat(53).chain((bits) => fc.integer({ min: 1 - 2 ** bits, max: 2 ** bits - 1 }));
const doubles = fc.double({ noNaN: true, noDefaultInfinity: true });

test('a table of numbers comes back as it was', () => {
  const columns = fc.oneof(
    fc.array(wholeOfAnyWidth, { maxLength: 300, size: 'max' }),
    fc.array(
      fc.nat(99).map((seconds) => 1_780_000_000_000 + 1000 * seconds),
      { maxLength: 300, size: 'max' },
    ),
    fc.array(fc.integer({ min: -(2 ** 50), max: 2 ** 50 })),
    fc.array(doubles),
  );
  const property = fc.property(fc.array(columns), (table) => {
    const columnAt = readTable(new ByteReader(buildBytes((out) => writeTable(out, table))));
    expect(table.map((_, at) => [...columnAt(at)])).toEqual(table);
  });
  fc.assert(property, { numRuns: fuzzRuns(100) });
});

const valuesByColumn = {
  v_double: fc.oneof(
    doubles,
    fc.constant(-0),
    fc.integer().map((units) => units / 100),
    wholeOfAnyWidth,
  ),
  a0_double: fc.integer({ min: -999, max: 999 }).map((units) => units / 10),
  v_bigint: fc.oneof(wholeOfAnyWidth, fc.constantFrom(2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n)),
  a1_bigint: fc.nat(50).chain((bits) => fc.integer({ min: -(2 ** bits), max: 2 ** bits })),
  v_boolean: fc.constantFrom(0, 1),
  v_varchar: fc.string({ unit: 'binary' }),
};
const columns = Object.keys(valuesByColumn);

/** A column takes its values from a short list, each so many times in a row. */
const patternOf = (values) =>
  fc.record({
    list: fc.array(fc.option(values, { freq: 8 }), { minLength: 1, maxLength: 5 }),
    repeats: fc.constantFrom(1, 3, 700),
  });

const contents = fc.record({
  rowsByKey: fc.array(fc.constantFrom(1, 2, 33, 129, 130, 511, 512, 4097), { minLength: 1, maxLength: 4 }),
  stepsMs: fc.array(fc.constantFrom(1, 1000, 1001, 2 ** 27), { minLength: 1, maxLength: 3 }),
  hasNanos: fc.boolean(),
  patterns: fc.tuple(...Object.values(valuesByColumn).map(patternOf)),
});

function rowsOf({ rowsByKey, stepsMs, hasNanos, patterns }) {
  const keys = rowsByKey.flatMap((count, key) => {
    let ms = 0;
    return times(count, (at) => [3 * key, (ms += stepsMs[at % stepsMs.length]), hasNanos ? (at * 7919) % 1e6 : 0]);
  });
  return keys.map((key, row) => [
    ...key,
    ...patterns.map(({ list, repeats }) => list[Math.floor(row / repeats) % list.length]),
  ]);
}

/** One form for what the test, DuckDB and the page reader give. */
function shown(value) {
  if (value === null || Number.isNaN(value)) return 'null';
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object.is(value, -0)) return '-0';
  return String(typeof value === 'boolean' ? Number(value) : value);
}

const shownRows = (rows) => rows.map((row) => row.map(shown).join());

test('DuckDB and the page reader both read from a segment what was written', async () => {
  const files = new SegmentFiles(scratchFolder(), pino({ level: 'silent' }));
  const duckdb = await DuckDBInstance.create();
  const connection = await duckdb.connect();
  const property = fc.asyncProperty(contents, async (content) => {
    const rows = rowsOf(content);
    const columnAt = (at) => rows.map((row) => row[at]);
    const asTyped = (values) =>
      values.some((value) => typeof value === 'string' || typeof value === 'bigint')
        ? values
        : Float64Array.from(values, (value) => value ?? NaN);
    const all = {
      keys: Int32Array.from(columnAt(0)),
      ms: Float64Array.from(columnAt(1)),
      nanos: Int32Array.from(columnAt(2)),
      values: columns.map((_, at) => asTyped(columnAt(3 + at))),
    };
    const segment = await writeSegment(files, {
      run: 1,
      layout: { columns, hasNanos: content.hasNanos, decimals: { v_double: 2, a0_double: 1 } },
      seriesKeys: content.rowsByKey.map((count, key) => ({ id: 3 * key, rows: count, fromMs: 0, toMs: 2 ** 40 })),
      rows: new RowQueue([all].values()),
    });

    const select = async (condition) =>
      shownRows((await connection.runAndReadAll(await files.rowsSql([segment], columns, condition))).getRows());
    expect(await select()).toEqual(shownRows(rows));
    const [key, ms] = rows.at(-1);
    expect(await select(`track = ${key} AND ms >= ${ms}`)).toEqual(shownRows(rows.slice(-1)));

    const reader = new PageReader(files, segment, segment.indexes);
    const read = times(reader.index.length, (block) => {
      const [{ ms, nanos, values: keys }, ...others] = ['track', ...columns].map((column) =>
        reader.read(block, column),
      );
      return times(ms.length, (row) => [
        keys[row],
        ms[row],
        nanos?.[row] ?? 0,
        ...others.map(({ values }) => values[row]),
      ]);
    });
    expect(shownRows(read.flat())).toEqual(shownRows(rows));
  });
  await fc.assert(property, { numRuns: fuzzRuns(40) });
  connection.closeSync();
  duckdb.closeSync();
});
