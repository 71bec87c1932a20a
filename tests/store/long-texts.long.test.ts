import { importModel } from '../query/plant';
import { seriesOf } from '../support/frames';
import { eventually, startServer } from '../support/server';

const START = Date.parse('2026-01-01T00:00:00Z');
const [IMPORTS, ROWS] = [8, 16_000];
/** With a sign past Latin-1, each character takes two bytes of the heap. All of them together take 500 MB. */
const noteOf = (row) => `€ ${'lorem ipsum dolor sit amet '.repeat(72)}${row}`;

const model = {
  componentTypes: [
    {
      componentTypeId: 'log',
      functions: { dataReader: { implementedBy: { isNative: true } } },
      propertyDefinitions: {
        serial: { dataType: { type: 'STRING' }, isExternalId: true },
        note: { dataType: { type: 'STRING' }, isTimeSeries: true, isStoredExternally: true },
      },
    },
  ],
  entities: [
    {
      entityId: 'press',
      entityName: 'Press',
      components: { Log: { componentTypeId: 'log', properties: { serial: { value: { stringValue: 'p1' } } } } },
    },
  ],
};

test('texts that are larger than the heap are merged, and a query for all of them is refused', async () => {
  const server = await startServer({ env: { NODE_OPTIONS: '--max-old-space-size=384' } });
  await importModel(server, model, 'Plant');
  for (let first = 0; first < IMPORTS * ROWS; first += ROWS) {
    const rows = Array.from({ length: ROWS }, (_, at) => `${START + 1000 * (first + at)},p1,${noteOf(first + at)}`);
    const csv = ['time,serial,note', ...rows].join('\n');
    const { body } = await server.call('POST', '/api/import/telemetry?database=Plant&table=Telemetry', csv);
    expect(body).toMatchObject({ stored: ROWS });
  }
  await eventually(async () => {
    expect((await server.call('GET', '/metrics')).body).toMatch(/compaction_duration_seconds_count\{kind="merge"\}/);
  }, 60_000);

  const raw = { queryType: 'history', entityId: 'press', aggregate: 'raw' };
  const to = START + 1000 * IMPORTS * ROWS;
  expect(await server.query(raw, { from: START, to })).toMatchObject({
    status: 413,
    error: expect.stringContaining('limits.resultMemoryBytes'),
  });
  const { frames } = await server.query(raw, { from: to - 1000, to });
  expect(seriesOf(frames[0]).values).toEqual([noteOf(IMPORTS * ROWS - 1)]);
  await server.stop();
});
