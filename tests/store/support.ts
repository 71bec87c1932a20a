import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { defaultLimits } from '../../backend/contract/limits';
import { deleteWhere } from '../../backend/sql/delete';
import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

export const ALL_TIME = { from: 0n, to: 2n ** 63n - 1n };

/** A store in the test's own process, which can be closed and opened again on the same folder. */
export async function testStore(limits = {}, folder = scratchFolder()) {
  let runtime = testRuntime(limits);
  let store = await openStore(folder, runtime);
  return {
    folder,
    /** How many blocks of points have been read since the last start, from the cache or not. */
    async blocksRead() {
      const { values } = await runtime.metrics.getSingleMetric('twinscope_store_cache_reads_total').get();
      return values.reduce((sum, { value }) => sum + value, 0);
    },
    get telemetry() {
      return store.telemetry;
    },
    async restart() {
      await store.close();
      runtime = testRuntime(limits);
      store = await openStore(folder, runtime);
    },
    close: () => store.close(),
  };
}

/** A single-measure record of the dimension `id`. The value's JavaScript type gives the measure's. */
export function record(id, ms, value, more = {}) {
  return {
    dimensions: [{ name: 'id', value: id }],
    measureName: 'm',
    time: BigInt(ms) * 1_000_000n,
    measure: scalar(value),
    ...more,
  };
}

export function scalar(value) {
  return { type: { number: 'DOUBLE', bigint: 'BIGINT', string: 'VARCHAR', boolean: 'BOOLEAN' }[typeof value], value };
}

export function multi(attributes) {
  return { type: 'MULTI', values: Object.entries(attributes).map(([name, value]) => ({ name, ...scalar(value) })) };
}

/** A table's rows through `Session.scan`, as arrays in the order of its columns. */
export function scanAll(telemetry, name, pruning = undefined) {
  const table = telemetry.findTable(name);
  return telemetry.withSession(async ({ connection, scan }) =>
    (await connection.runAndReadAll(`FROM (${await scan(table, table.columns, pruning)}) ORDER BY ALL`)).getRows(),
  );
}

/** Stores records through `Session.load`; each one's line is its index. */
export function loadRecords(telemetry, name, records, options = undefined) {
  const scalarsOf = ({ measure }) => (measure.type === 'MULTI' ? measure.values : [measure]);
  const distinct = (items) => [...new Set(items.map((item) => JSON.stringify(item)))];
  const columnOf = ({ type, name }) => ({ type, attribute: name });
  const keyOf = ({ dimensions, measureName }) => ({ dimensions, measureName });
  const columns = distinct(records.flatMap(scalarsOf).map(columnOf));
  const keys = distinct(records.map(keyOf));
  const values = columns.map((column) => {
    const found = records.map((record) => scalarsOf(record).find((one) => JSON.stringify(columnOf(one)) === column));
    const { type, attribute } = JSON.parse(column);
    const cells = found.map((scalar) => scalar?.value ?? (type === 'DOUBLE' ? NaN : null));
    return { type, attribute, cells: type === 'DOUBLE' ? new Float64Array(cells) : cells };
  });
  const rows = {
    line: Float64Array.from(records.keys()),
    ms: Float64Array.from(records, ({ time }) => Number(time / 1_000_000n)),
    nanos: Int32Array.from(records, ({ time }) => Number(time % 1_000_000n)),
    key: Int32Array.from(records, (record) => keys.indexOf(JSON.stringify(keyOf(record)))),
    keys: keys.map((text) => JSON.parse(text)),
    values,
  };
  return telemetry.withSession(({ load }) => load(name, rows, options));
}

/** Deletes the records for which a condition in SQL is true, and gives the report. */
export function deleteRecords(telemetry, name, where, limits = {}) {
  return deleteWhere({ ...name, where }, telemetry, { ...defaultLimits, ...limits }, new AbortController().signal);
}

/** Rows for `Session.load`: for each step a double of each key, whose time and value are functions of the two. */
export function gridOf(keys, steps, msOf, valueOf) {
  const column = (Column, cellOf) =>
    new Column(keys.length * steps.length).map((_, at) =>
      cellOf(at % keys.length, steps[Math.floor(at / keys.length)]),
    );
  return {
    line: column(Float64Array, (_key, step) => step),
    ms: column(Float64Array, msOf),
    nanos: column(Int32Array, () => 0),
    key: column(Int32Array, (key) => key),
    keys,
    values: [{ type: 'DOUBLE', cells: column(Float64Array, valueOf) }],
  };
}

/** Calls a Timestream operation without an SDK: `{status, body}`. */
export function timestream(server, operation, request) {
  return server.call('POST', '/', request, { 'x-amz-target': `Timestream_20181101.${operation}` });
}

/** All rows of a Timestream SQL statement, as arrays of text or null. */
export async function selectAll(server, QueryString) {
  const rows = [];
  let NextToken;
  do {
    const { status, body } = await timestream(server, 'Query', { QueryString, NextToken });
    if (status !== 200) throw new Error(body.Message);
    for (const { Data } of body.Rows) rows.push(Data.map(({ ScalarValue = null }) => ScalarValue));
    ({ NextToken } = body);
  } while (NextToken);
  return rows;
}

export const PLANT = { DatabaseName: 'plant', TableName: 'readings' };

export async function createPlantTable(server) {
  for (const operation of ['CreateDatabase', 'CreateTable'])
    expect((await timestream(server, operation, PLANT)).status).toBe(200);
}

/** Writes `count` milliseconds of one series from `fromMs` on. Each value is its version. */
export function writeSpan(server, id, fromMs, count, Version = 1) {
  const CommonAttributes = {
    Dimensions: [{ Name: 'id', Value: id }],
    MeasureName: 'm',
    MeasureValue: String(Version),
    Version,
  };
  const Records = Array.from({ length: count }, (_, at) => ({ Time: String(fromMs + at) }));
  return timestream(server, 'WriteRecords', { ...PLANT, CommonAttributes, Records });
}

/** What `writeSpan` left of spans of one length: `{id, fromMs, rows, times, lowest, highest}`. */
export async function storedSpans(server, count) {
  const value = 'measure_value::double';
  const rows = await selectAll(
    server,
    `SELECT id, to_milliseconds(bin(time, ${count}ms)), count(*), count(DISTINCT time), min(${value}), max(${value})
     FROM plant.readings GROUP BY 1, 2 ORDER BY 1, 2`,
  );
  return rows.map(([id, ...numbers]) => {
    const [fromMs, rows, times, lowest, highest] = numbers.map(Number);
    return { id, fromMs, rows, times, lowest, highest };
  });
}

/** A digest of every file in a folder, by name. */
export function filesOf(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(
    names.map((name) => [
      name,
      createHash('sha256')
        .update(readFileSync(path.join(folder, name)))
        .digest('hex'),
    ]),
  );
}
