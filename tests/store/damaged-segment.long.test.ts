import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { checkFolder } from '../../backend/store/repair/check';
import { connect, publish, putRule, ruleFor, deadLettersOf } from '../ingest/support';
import { root, scratchFolder } from '../support/paths';
import { eventually, startServer, twinscope } from '../support/server';
import { addedBy, copyOf, flip, flipInFirstPage, namesIn, setAsideIn, watchingSyncs } from './damage';
import { filesOf, record, scanAll, selectAll, testStore } from './support';

const name = { database: 'plant', table: 'readings' };
const POINTS = 10;
const RAW = { kind: 'raw' };

const span = (fromMs, count) => Array.from({ length: count }, (_, at) => fromMs + at);
const valueAt = (ms) => ms + 0.5;
const check = (data, ...flags) => twinscope(['check', '--data', data, ...flags]);
const upsert = (ms, value) => record('a', ms, value, { version: 2n });

/** Seals one point of the series `a` at each time, and gives the segment's name. */
async function seal(store, times) {
  const records = times.map((ms) => record('a', ms, valueAt(ms)));
  expect(await store.telemetry.write(name, records)).toEqual({ rejected: [] });
  const [segment] = await addedBy(store.folder, 'segments', () => store.telemetry.compact());
  return segment;
}

async function valuesOf({ telemetry }, fromMs, toMs) {
  const reads = [{ series: telemetry.findTable(name).series() }];
  const range = { from: BigInt(fromMs) * 1_000_000n, to: BigInt(toMs) * 1_000_000n };
  return [...(await telemetry.read(reads, range, RAW))[0].values];
}

async function allValuesIn(folder) {
  const store = await testStore({}, folder);
  const rows = await scanAll(store.telemetry, name).finally(store.close);
  return rows.map((row) => row.at(-1));
}

/** Three segments, which start at 1, 2 and 3 seconds. */
let sound;
let middle;

beforeAll(async () => {
  const store = await testStore();
  await store.telemetry.ensureTable(name);
  await seal(store, span(1000, POINTS));
  middle = await seal(store, span(2000, POINTS));
  await seal(store, span(3000, POINTS));
  await store.close();
  sound = store.folder;
});

const LOST = 'which affects m{id="a"} from 1970-01-01T00:00:02Z to 1970-01-01T00:00:02.009Z';
const ADVICE = 'stop the server and run "twinscope check"';

test.each([
  ['garbled', (file) => flipInFirstPage(file), 'fails its checksum'],
  ['cut', (file) => truncateSync(file, 10), 'has 10 bytes'],
  ['missing', (file) => rmSync(file), 'is missing'],
])('beside a %s segment, upserts, seals and merges go on, and the repair keeps them', async (_what, harm, fault) => {
  const folder = copyOf(sound);
  await harm(path.join(folder, middle));
  const store = await testStore({}, folder);
  const { rejected } = await store.telemetry.write(name, [upsert(1000, -1), upsert(2005, -2), upsert(3000, -3)]);
  expect(rejected).toEqual([{ index: 1, reason: expect.stringContaining(`damaged: ${middle} ${fault}`) }]);
  await store.telemetry.compact();
  expect(namesIn(folder, 'journals')).toEqual([]);
  const later = span(4, 16).map((second) => span(1000 * second, POINTS));
  for (const times of later) await seal(store, times);
  expect(namesIn(folder, 'segments').length).toBeLessThan(10);

  const before = [-1, ...span(1001, POINTS - 1).map(valueAt)];
  const after = [-3, ...[...span(3001, POINTS - 1), ...later.flat()].map(valueAt)];
  expect([await valuesOf(store, 0, 1999), await valuesOf(store, 2010, 99_000)]).toEqual([before, after]);
  for (const read of [() => valuesOf(store, 0, 99_000), () => scanAll(store.telemetry, name)]) {
    await expect(read()).rejects.toThrow(`the table "plant"."readings" is damaged: ${middle} ${fault}`);
    await expect(read()).rejects.toThrow(`${LOST}; ${ADVICE}`);
  }
  await store.close();

  const hash = filesOf(folder)[middle];
  expect(await check(folder, '--repair')).toMatchObject({ code: 0 });
  expect(Object.entries(filesOf(folder)).find(([file]) => file.endsWith(path.basename(middle)))?.[1]).toBe(hash);
  expect(setAsideIn(folder)[`${path.basename(middle)}.txt`].toString()).toContain('m{id="a"} from 1970');
  expect(await allValuesIn(folder)).toEqual([...before, ...after]);
});

test('a server finds damage unasked, takes late messages, and backs up', async () => {
  const data = copyOf(sound);
  await flipInFirstPage(path.join(data, middle));
  const server = await startServer({ data, args: ['--mqtt-port', '0'] });
  await eventually(async () =>
    expect(await server.call('GET', '/healthz')).toMatchObject({
      status: 200,
      body: { status: 'damaged', damagedFiles: 1 },
    }),
  );
  expect((await server.call('GET', '/metrics')).body).toContain('twinscope_store_damaged_files 1\n');

  const action = {
    databaseName: name.database,
    dimensions: [{ name: 'id', value: 'a' }],
    timestamp: { value: '${ms}', unit: 'MILLISECONDS' },
  };
  await putRule(server, 'late', ruleFor(name.table, "SELECT m FROM 'late'", action));
  const client = await connect(server.mqttUrl);
  await Promise.all([2005, 2500].map((ms) => publish(client, 'late', { ms, m: -1.5 })));
  expect(client.connected).toBe(true);
  await client.endAsync();
  const letters = await deadLettersOf(server, 'late');
  expect(letters).toHaveLength(1);
  expect(JSON.stringify(letters[0])).toContain(`damaged: ${middle}`);
  const sql = 'SELECT measure_value::double FROM plant.readings WHERE time = from_milliseconds(2500)';
  expect(await selectAll(server, sql)).toEqual([['-1.5']]);

  const backup = path.join(scratchFolder(), 'copy');
  expect(await server.cli('backup', backup)).toMatchObject({ code: 2, stderr: expect.stringContaining(LOST) });
  expect(readFileSync(path.join(backup, middle))).toEqual(readFileSync(path.join(data, middle)));

  writeFileSync(path.join(data, middle), readFileSync(path.join(sound, middle)));
  expect(await selectAll(server, 'SELECT count(*) FROM plant.readings')).toEqual([[String(3 * POINTS + 1)]]);
  expect((await server.call('GET', '/healthz')).body).toEqual({ status: 'ok' });

  rmSync(path.join(data, middle));
  const second = path.join(scratchFolder(), 'copy');
  expect(await server.cli('backup', second)).toMatchObject({ code: 2, stderr: expect.stringContaining('is missing') });
  await server.stop();
  expect(await check(second, '--repair')).toMatchObject({ code: 0 });
  expect(await allValuesIn(second)).toHaveLength(2 * POINTS + 1);
});

test('a segment that is garbled after it was read gives SQL no wrong value, and is not merged', async () => {
  const store = await testStore({}, copyOf(sound));
  expect(await scanAll(store.telemetry, name)).toHaveLength(3 * POINTS);
  await flipInFirstPage(path.join(store.folder, middle));
  for (const second of span(4, 8)) await seal(store, span(1000 * second, POINTS));
  expect(namesIn(store.folder, 'segments')).toContain(middle);
  await expect(scanAll(store.telemetry, name)).rejects.toThrow(LOST);
  await store.close();
});

test('an upsert that was acknowledged before the damage outlasts seals, restarts and the repair', async () => {
  const store = await testStore({}, copyOf(sound));
  const long = span(10_000, 10_000);
  const segment = await seal(store, long);
  const upserts = [upsert(1000, -1), upsert(long[0], -2), upsert(long.at(-1), -3)];
  expect(await store.telemetry.write(name, upserts)).toEqual({ rejected: [] });
  await flipInFirstPage(path.join(store.folder, segment));

  for (const ms of [30_000, 31_000]) {
    await seal(store, [ms]);
    expect(namesIn(store.folder, 'journals')).toEqual([]);
    expect(await valuesOf(store, long.at(-2), long.at(-1))).toEqual([valueAt(long.at(-2)), -3]);
    await store.restart();
  }
  await expect(valuesOf(store, long[0], long[1])).rejects.toThrow(ADVICE);
  // The block is sound, but its segment cannot be rewritten.
  const { rejected } = await store.telemetry.write(name, [upsert(long.at(-2), -4)]);
  expect(rejected).toEqual([{ index: 0, reason: expect.stringContaining(`damaged: ${segment}`) }]);
  await store.close();

  const { stdout } = await check(store.folder, '--repair');
  const lost = Number(/: (\d+) records/.exec(stdout)[1]);
  expect(lost).toBeLessThan(long.length / 2);
  const kept = long.slice(lost, -1).map(valueAt);
  const expected = [-2, ...kept, -3];
  await store.restart();
  expect(await valuesOf(store, long[0], long.at(-1))).toEqual(expected);
  await store.telemetry.compact();
  await store.close();
  const all = await allValuesIn(store.folder);
  expect([all[0], ...all.slice(3 * POINTS)]).toEqual([-1, ...expected, valueAt(30_000), valueAt(31_000)]);
});

test('damage to bytes that no record depends on costs none', async () => {
  const folder = copyOf(sound);
  await flipInFirstPage(path.join(folder, middle), 'track');
  expect(await check(folder, '--repair')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('No record is lost'),
  });
  expect(await allValuesIn(folder)).toEqual([1000, 2000, 3000].flatMap((ms) => span(ms, POINTS).map(valueAt)));
});

test('a repair that is cut short at any sync ends the same when it is run again', async () => {
  const store = await testStore();
  await store.telemetry.ensureTable(name);
  const long = span(0, 5000);
  const segment = await seal(store, long);
  for (const ms of [6000, 7000]) await store.telemetry.write(name, [record('a', ms, valueAt(ms))]);
  await store.close();
  const [journal] = namesIn(store.folder, 'journals');
  await flipInFirstPage(path.join(store.folder, segment));
  flip(path.join(store.folder, journal), 0);
  const garbled = [segment, journal].map((file) => filesOf(store.folder)[file]);

  const cutShort = [];
  const { damage } = await watchingSyncs(
    () => cutShort.push(copyOf(store.folder)),
    () => checkFolder(store.folder, { repairs: true }),
  );
  const [{ rows: lost }] = damage.find(({ file }) => file === segment).losses;
  expect(lost).toBeLessThan(long.length);
  expect(cutShort.length).toBeGreaterThan(10);
  for (const folder of cutShort) {
    await checkFolder(folder, { repairs: true });
    expect(Object.values(filesOf(folder))).toEqual(expect.arrayContaining(garbled));
    expect(await allValuesIn(folder)).toEqual([...long.slice(lost), 7000].map(valueAt));
  }
});

test('a delete is refused while upserts wait for a repair, since it could not reach them', async () => {
  const store = await testStore({}, copyOf(sound));
  await store.telemetry.write(name, [upsert(2005, -2)]);
  await store.close();
  await flipInFirstPage(path.join(store.folder, middle));
  const server = await startServer({ data: store.folder });
  const where = 'time = from_milliseconds(1000)';
  expect(
    await server.cli('delete', '--database', 'plant', '--table', 'readings', '--where', where, '--yes'),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`wait for the repair of a damaged segment; ${ADVICE}`),
  });
  await server.stop();
});

test('expiry passes over a damaged segment until all of it has expired', async () => {
  const store = await testStore();
  await store.telemetry.ensureTable(name);
  const hoursAgo = (hours) => Date.now() - hours * 3_600_000;
  const [old, recent] = [hoursAgo(100), hoursAgo(50)];
  const damaged = await seal(store, [old, recent]);
  await seal(store, [old + 1, recent + 1]);
  await flipInFirstPage(path.join(store.folder, damaged));
  const keepFor = async (days) => {
    await store.telemetry.definitions.updateTable(name, () => ({ retention: { memoryHours: 1, magneticDays: days } }));
    await store.telemetry.compact();
    return store.telemetry.findTable(name).segments.map(({ rows }) => rows);
  };
  expect(await keepFor(3)).toEqual([2, 1]);
  expect(await keepFor(1)).toEqual([]);
  await store.close();
  expect(await check(store.folder)).toMatchObject({ code: 0 });
});

test('a garbled segment of format 1 stays as it is through the upgrade of the others', async () => {
  const data = copyOf(path.join(root, 'tests/store/formats/1/data'));
  const [garbled, other] = namesIn(data, 'segments');
  flip(path.join(data, garbled), Math.floor(statSync(path.join(data, garbled)).size / 2));
  const store = await testStore({}, data);
  await store.telemetry.compact();
  await store.close();
  expect(namesIn(data, 'segments')).toContain(garbled);
  expect(namesIn(data, 'segments')).not.toContain(other);
  expect(await check(data, '--repair')).toMatchObject({ code: 0, stdout: expect.stringContaining(garbled) });
  expect(await check(data)).toMatchObject({ code: 0 });
});
