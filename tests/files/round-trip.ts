import { database } from './support';

export const TIME = 1741946400_000000000n;
export const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];

export const record = (dimensions, measureName, time, measure) => ({
  dimensions: Object.entries(dimensions).map(([name, value]) => ({ name, value })),
  measureName,
  time,
  measure,
});

export async function tableOf(files, records) {
  const table = files.newTable();
  await files.telemetry.ensureTable({ database, table });
  const { rejected } = await files.telemetry.write({ database, table }, records);
  return { table, rejected };
}

export async function expectRoundTrip(files, table, format) {
  const exported = await files.export(table, { format });
  const copy = await files.import(exported);
  expect(copy.refused).toEqual([]);
  expect(copy.held).toEqual(await files.recordsOf(table));
  expect(copy.heldGaps).toEqual(await files.gapsOf(table));
  expect(await files.import(exported, { table })).toMatchObject({ stored: 0, unchanged: copy.stored, refused: [] });
}

/** Texts that a spreadsheet or an import could take for something else. */
export const texts = [
  '=1+2',
  '+1',
  '-1',
  '@a',
  '\t=1',
  "'=1",
  "''-",
  "'a",
  ' a ',
  'a;=1',
  'a,"b"',
  'a\r\nb',
  'N/A',
  '007',
  '1,5',
  '#',
  '\\',
  'é🍪',
  '\0',
];
