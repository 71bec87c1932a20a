import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

test('loads that say that more follow are merged after the last', async () => {
  const store = await openStore(scratchFolder(), testRuntime());
  const name = { database: 'Plant', table: 'Telemetry' };
  const table = await store.telemetry.ensureTable(name);
  const load = (second, moreFollow) =>
    store.telemetry.withSession((session) =>
      session.load(
        name,
        {
          line: Float64Array.of(1),
          ms: Float64Array.of(1000 * second),
          nanos: Int32Array.of(0),
          key: Int32Array.of(0),
          keys: [{ dimensions: [{ name: 'room', value: 'a' }], measureName: 'x' }],
          values: [{ type: 'DOUBLE', cells: Float64Array.of(second) }],
        },
        { moreFollow },
      ),
    );
  const rowsOfSegments = async () => {
    await table.compactor.whileIdle(() => undefined);
    return table.segments.map(({ rows }) => rows).sort();
  };
  try {
    for (let second = 0; second < 8; second++) await load(second, true);
    expect(await rowsOfSegments()).toEqual(Array(8).fill(1));
    await load(8, false);
    expect(await rowsOfSegments()).toEqual([1, 8]);
  } finally {
    await store.close();
  }
});
