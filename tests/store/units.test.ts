import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

const table = { database: 'Plant', table: 'Telemetry' };
const [line, asset] = [
  { name: 'line', value: '1' },
  { name: 'assetId', value: 'P-1' },
];
const temp = { dimensions: [line, asset], measureName: 'Temp' };

test('a unit is that of one series, outlasts a restart, and goes with its table', async () => {
  const folder = scratchFolder();
  const first = await openStore(folder, testRuntime());
  await first.telemetry.ensureTable(table);
  await first.units.put(table, [{ ...temp, unit: '°C' }]);
  await first.close();

  const store = await openStore(folder, testRuntime());
  const others = [
    { ...temp, dimensions: [asset] },
    { ...temp, attribute: 'max' },
  ];
  expect(store.units.of(table, { ...temp, dimensions: [asset, line] })).toBe('°C');
  expect(others.map((series) => store.units.of(table, series))).toEqual([undefined, undefined]);

  await store.telemetry.definitions.deleteTable(table);
  await store.telemetry.ensureTable(table);
  expect(store.units.of(table, temp)).toBeUndefined();
  await store.close();
});
