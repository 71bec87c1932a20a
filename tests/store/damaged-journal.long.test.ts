import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { root, scratchFolder } from '../support/paths';
import { startServer, twinscope } from '../support/server';
import { addedBy, copyOf, flip, namesIn, setAsideIn } from './damage';
import { filesOf, record, scanAll, selectAll, testStore, writeSpan } from './support';

const name = { database: 'plant', table: 'readings' };
const other = { database: 'plant', table: 'other' };
/** Four commits of one double each, whose entries are equally long. */
const VALUES = [1.5, 2.5, 3.5, 4.5];
let stopped;
let killed;
let journal;
let entryBytes;

beforeAll(async () => {
  const store = await testStore();
  for (const table of [other, name]) await store.telemetry.ensureTable(table);
  await store.telemetry.write(other, [record('z', 1, 9.5)]);
  [journal] = await addedBy(store.folder, 'journals', async () => {
    for (const [at, value] of VALUES.entries()) await store.telemetry.write(name, [record('a', 1000 * at, value)]);
  });
  killed = copyOf(store.folder);
  await store.close();
  stopped = store.folder;
  entryBytes = statSync(path.join(stopped, journal)).size / VALUES.length;
});

const check = (data, ...flags) => twinscope(['check', '--data', data, ...flags]);

async function valuesIn(folder) {
  const store = await testStore({}, folder);
  return scanAll(store.telemetry, name)
    .then((rows) => rows.map((row) => row.at(-1)))
    .finally(store.close);
}

test('a garbled entry fails the reads of its table until the repair, and stops nothing else', async () => {
  const data = copyOf(stopped);
  flip(path.join(data, journal), 2 * entryBytes - 1);
  const garbled = readFileSync(path.join(data, journal));
  const sentence =
    `the table "plant"."readings" is damaged: ${journal} is garbled at byte ${entryBytes}, which may affect any ` +
    'series at any time, and seems to have held m{id="a"} from 1970-01-01T00:00:01Z to 1970-01-01T00:00:01Z';

  const server = await startServer({ data, token: 'writer' });
  await expect(selectAll(server, 'SELECT count(*) FROM plant.readings')).rejects.toThrow(
    `${sentence}; stop the server and run "twinscope check"`,
  );
  expect(await selectAll(server, 'SELECT measure_value::double FROM plant.other')).toEqual([['9.5']]);
  expect((await writeSpan(server, 'a', 5000, 1, 7)).status).toBe(200);
  const health = await fetch(`${server.url}/healthz`);
  expect([health.status, await health.json()]).toEqual([200, { status: 'damaged', damagedFiles: 1 }]);
  expect((await server.call('GET', '/metrics')).body).toContain('twinscope_store_damaged_files 1\n');
  const backup = path.join(scratchFolder(), 'copy');
  expect(await server.cli('backup', backup)).toMatchObject({ code: 2, stderr: expect.stringContaining(sentence) });
  expect((await server.stop()).stderr).toContain('is garbled');

  for (const folder of [data, backup]) {
    expect(readFileSync(path.join(folder, journal))).toEqual(garbled);
    expect(await check(folder)).toMatchObject({ code: 2, stdout: expect.stringContaining('  m{id="a"} from 1970') });
    expect(await check(folder, '--repair')).toMatchObject({ code: 0 });
    expect(setAsideIn(folder)[path.basename(journal)]).toEqual(garbled);
    expect(await valuesIn(folder)).toEqual([1.5, 3.5, 4.5, 7]);
  }
});

test.each([
  ['a flipped byte in its last entry, after a stop', () => stopped, (file) => flip(file, 4 * entryBytes - 1), 3],
  ['a flipped byte in its last entry, after a kill', () => killed, (file) => flip(file, 4 * entryBytes - 1), 3],
  ['its last entry cut short, after a stop', () => stopped, (file) => truncateSync(file, 4 * entryBytes - 1), 3],
  ['its last entries gone, after a stop', () => stopped, (file) => truncateSync(file, 2 * entryBytes), 2],
])('a journal with %s is damaged, and keeps its bytes through writes and seals', async (_what, source, harm, sound) => {
  const folder = copyOf(source());
  harm(path.join(folder, journal));
  const bytes = readFileSync(path.join(folder, journal));
  const store = await testStore({}, folder);
  for (const value of [7.5, 8.5]) {
    expect(await store.telemetry.write(name, [record('a', 2000 * value, value)])).toEqual({ rejected: [] });
    await store.telemetry.compact();
    await store.restart();
    const reads = [{ series: store.telemetry.findTable(name).series() }];
    await expect(async () => store.telemetry.latest(reads, 2n ** 62n)).rejects.toThrow(`damaged: ${journal}`);
  }
  await store.close();
  expect(readFileSync(path.join(folder, journal))).toEqual(bytes);

  expect(await check(folder, '--repair')).toMatchObject({ code: 0, stdout: expect.stringContaining(journal) });
  expect(setAsideIn(folder)[path.basename(journal)]).toEqual(bytes);
  expect(await valuesIn(folder)).toEqual([...VALUES.slice(0, sound), 7.5, 8.5]);
});

test('a missing journal is damage, and the repair lets its table go on', async () => {
  const folder = copyOf(stopped);
  rmSync(path.join(folder, journal));
  await expect(valuesIn(folder)).rejects.toThrow(`${journal} is missing`);
  expect(await check(folder, '--repair')).toMatchObject({ code: 0 });
  const store = await testStore({}, folder);
  await store.telemetry.write(name, [record('a', 1, 7.5)]);
  await store.close();
  expect(await valuesIn(folder)).toEqual([7.5]);
});

test('deleting a table ends its damage', async () => {
  const folder = copyOf(stopped);
  flip(path.join(folder, journal), 0);
  const store = await testStore({}, folder);
  await store.telemetry.definitions.deleteTable(name);
  await store.close();
  expect(await check(folder)).toMatchObject({ code: 0 });
});

test('a repair that ended between the new journal and its commit can be run again', async () => {
  const [folder, repaired] = [copyOf(stopped), copyOf(stopped)];
  flip(path.join(repaired, journal), 0);
  await check(repaired, '--repair');
  writeFileSync(path.join(folder, journal), readFileSync(path.join(repaired, journal)));
  await expect(valuesIn(folder)).rejects.toThrow('is damaged');
  expect(await check(folder, '--repair')).toMatchObject({ code: 0 });
  expect(await valuesIn(folder)).toEqual([2.5, 3.5, 4.5]);
});

test('a flipped last byte in a journal of format 1 is found and repaired without an upgrade', async () => {
  const folder = copyOf(path.join(root, 'tests/store/formats/1/data'));
  const file = path.join(folder, namesIn(folder, 'journals')[0]);
  flip(file, statSync(file).size - 1);
  const before = filesOf(folder);
  expect(await check(folder)).toMatchObject({ code: 2, stdout: expect.stringContaining('is garbled') });
  expect(filesOf(folder)).toEqual(before);
  expect(await check(folder, '--repair')).toMatchObject({ code: 0 });
  expect(await check(folder)).toMatchObject({ code: 0 });
  expect(filesOf(folder)['format.json']).toBe(before['format.json']);
});
