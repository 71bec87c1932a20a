import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { DuckDBInstance } from '@duckdb/node-api';
import { validate } from '../../backend/contract/schema';
import { formatIsoTime, MAX_TIME, nanosOf } from '../../backend/contract/time';
import { exportTable } from '../../backend/files/export';
import { Importer } from '../../backend/files/import';
import { exportOptions, importOptions } from '../../backend/files/options';
import { openStore } from '../../backend/store/store';
import { gapColumn, SINGLE_GAP } from '../../backend/store/telemetry';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

export const database = 'Plant';

/** A real store with an importer, inside the test's process. Each import gets a new table unless it names one. */
export async function openFiles(limits = {}) {
  const runtime = testRuntime(limits);
  const store = await openStore(scratchFolder(), runtime);
  const { telemetry } = store;
  const importer = new Importer(telemetry, runtime, store.units);
  const { signal } = new AbortController();
  let tables = 0;
  const newTable = () => `table${++tables}`;

  /** One line for each stored value, sorted: `assetId=m1 Temperature 2025-03-04T10:00:00Z DOUBLE 21.5`. */
  async function recordsOf(table) {
    const all = telemetry.findTable({ database, table })?.series() ?? [];
    const reads = all.map((series) => ({ series: [series] }));
    const results = await telemetry.read(reads, { from: 0n, to: MAX_TIME }, { kind: 'raw' });
    const lines = all.flatMap(({ dimensions, measureName, attribute, type }, at) => {
      const origin = [...dimensions].map((pair) => pair.join('=')).sort();
      const measure = attribute === undefined ? measureName : `${measureName}.${attribute}`;
      const { times, nanos, values } = results[at];
      return times.map((ms, row) => {
        const value = Object.is(values[row], -0) ? '-0' : values[row];
        return `${origin} ${measure} ${formatIsoTime(nanosOf(ms, nanos?.[row]))} ${type} ${value}`;
      });
    });
    return lines.sort();
  }

  /** One line for each stored gap, sorted: `assetId=m1 Temperature 2025-03-04T10:00:00Z`. */
  async function gapsOf(table) {
    const found = telemetry.findTable({ database, table });
    const dimensions = found?.gapDimensions().toSorted() ?? [];
    if (dimensions.length === 0) return [];
    const columns = [
      gapColumn,
      { name: 'measure_name', type: 'VARCHAR', role: 'MEASURE_NAME' },
      { name: 'time', type: 'TIMESTAMP', role: 'TIMESTAMP' },
      ...dimensions.map((name) => ({ name, type: 'VARCHAR', role: 'DIMENSION' })),
    ];
    const rows = await telemetry.withSession(async ({ connection, scan }) =>
      (await connection.runAndReadAll(`FROM (${await scan(found, columns)}) WHERE c0 IS NOT NULL`)).getRows(),
    );
    const lineOf = ([of, measure, time, ...values]) => {
      const origin = dimensions.flatMap((name, at) => (values[at] === null ? [] : `${name}=${values[at]}`));
      return `${origin} ${measure}${of === SINGLE_GAP ? '' : `.${of}`} ${formatIsoTime(time)}`;
    };
    return rows.map(lineOf).sort();
  }

  async function run(content, { table = newTable(), ...flags } = {}) {
    const options = validate(importOptions, { database, table, ...flags });
    return { table, report: await importer.import({ body: Readable.from([Buffer.from(content)]), options, signal }) };
  }

  return {
    telemetry,
    units: store.units,
    newTable,
    recordsOf,
    gapsOf,
    run,
    /** The report of an import, with what its table then holds as `held` and `heldGaps`. */
    async import(content, flags = {}) {
      const { table, report } = await run(content, flags);
      return { ...report, table, held: await recordsOf(table), heldGaps: await gapsOf(table) };
    },
    async export(table, flags = {}) {
      const { content } = await exportTable(telemetry, validate(exportOptions, { database, table, ...flags }), signal);
      return buffer(content);
    },
    close: () => store.close(),
  };
}

/** Runs a statement in a DuckDB of its own, and gives its rows. */
export async function duckdb(sql) {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowsJson();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

export async function parquetFile(select, options = '', file = path.join(scratchFolder(), 'rows.parquet')) {
  await duckdb(`COPY (${select}) TO '${file}' (FORMAT parquet${options})`);
  return file;
}

export function fileOf(name, content) {
  const file = path.join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

export const lines = (...rows) => `${rows.join('\n')}\n`;
