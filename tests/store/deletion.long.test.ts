import { ALL_TIME, deleteRecords, gridOf, record, testStore } from './support';

const name = { database: 'plant', table: 'readings' };
const [SERIES, STEPS, LOADS] = [100, 5000, 7];

test('millions of records are deleted within a quarter of the default memory', async () => {
  const { telemetry, close } = await testStore({ storeMemoryBytes: 96 * 2 ** 20 });
  try {
    const table = await telemetry.ensureTable(name);
    const keys = Array.from({ length: SERIES }, (_, at) => record(`s${at}`, 0, 0));
    const stepOf = (_key, step) => step;
    for (let load = 0; load < LOADS; load++) {
      const steps = Array.from({ length: STEPS }, (_, at) => load * STEPS + at);
      await telemetry.withSession((session) => session.load(name, gridOf(keys, steps, stepOf, stepOf)));
    }
    const { records } = await deleteRecords(telemetry, name, 'measure_value::double % 100 > 0');
    expect(records).toBe(0.99 * SERIES * STEPS * LOADS);

    const reads = table.series().map((one) => ({ series: [one] }));
    const left = Array.from({ length: (STEPS * LOADS) / 100 }, (_, at) => 100 * at);
    const results = await telemetry.read(reads, ALL_TIME, { kind: 'raw' });
    expect(results).toMatchObject(keys.map(() => ({ times: left, values: left })));
  } finally {
    await close();
  }
}, 300_000);
