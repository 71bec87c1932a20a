import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { shared } from '../support/paths';
import { openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

const iso = (ms) => new Date(Number(ms)).toISOString().replace('.000', '');

async function expectExportsToRoundTrip(table, held) {
  for (const format of ['csv', 'parquet']) {
    expect((await files.import(await files.export(table, { format }))).held).toEqual(held);
  }
}

test("the cookie factory's headerless telemetry imports whole, and importing it again changes nothing", async () => {
  const content = readFileSync(shared('data/telemetry.csv'));
  const columns = 'time,TelemetryAssetType,TelemetryAssetId,measure_name,measure_value,measure_type';
  const expected = parse(content, { record_delimiter: ['\r\n', '\n'] }).map(
    ([time, kind, id, name, value, type]) =>
      `TelemetryAssetId=${id},TelemetryAssetType=${kind} ${name} ${iso(time)} ${type} ${type === 'DOUBLE' ? Number(value) : value}`,
  );
  const { table, held, ...report } = await files.import(content, { columns });
  expect(report).toMatchObject({ stored: 19_970, refused: [], notices: [] });
  expect(held).toEqual(expected.sort());
  expect(await files.import(content, { columns, table })).toMatchObject({
    stored: 0,
    unchanged: 19_970,
    refused: [],
    held,
  });
  await expectExportsToRoundTrip(table, held);
});

test('wide sensor events become multi-measure records of their numeric dimension, with no flags', async () => {
  const content = readFileSync(shared('data/sensor_events.csv'));
  const expected = parse(content, { columns: true }).flatMap((row) =>
    ['temperature', 'humidity'].map(
      (name) => `gpio=${row.gpio} metric.${name} ${iso(row.time)} DOUBLE ${Number(row[name])}`,
    ),
  );
  const { table, held, ...report } = await files.import(content);
  expect(report).toMatchObject({ stored: 30_587, refused: [], notices: [] });
  expect(held).toEqual(expected.sort());
  await expectExportsToRoundTrip(table, held);
});
