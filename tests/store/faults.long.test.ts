import {
  existsSync,
  fstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { startServer, twinscope } from '../support/server';
import { copyOf, flip, setAsideIn, watchingSyncs } from './damage';
import { createPlantTable, filesOf, record, scanAll, storedSpans, testStore, writeSpan } from './support';

const name = { database: 'plant', table: 'readings' };
let healthy;
let killed;

beforeAll(async () => {
  const store = await testStore();
  await store.telemetry.ensureTable(name);
  await store.telemetry.write(name, [record('a', 1, 1.5), record('a', 2, 2.5)]);
  await store.telemetry.compact();
  await store.telemetry.write(name, [record('a', 3, 3.5)]);
  await store.telemetry.write(name, [record('a', 4, 4.5)]);
  // While the store is open, its files are what a kill would leave.
  killed = copyOf(store.folder);
  await store.close();
  healthy = store.folder;
});

const journalOf = (folder) => path.join(folder, 'journals', readdirSync(path.join(folder, 'journals'))[0]);

async function expectRefusedUntouched(folder, message) {
  const before = filesOf(folder);
  await expect(openStore(folder, testRuntime())).rejects.toMatchObject({
    kind: 'unavailable',
    message: expect.stringMatching(message),
  });
  expect(filesOf(folder)).toEqual(before);
}

test.each([
  ['of a newer format', (at) => writeFileSync(at('format.json'), '{"format":99}'), /format 99.*newer.*upgrade/],
  ['with a garbled format file', (at) => writeFileSync(at('format.json'), '{"for'), /damaged: format\.json/],
  ['without its format file', (at) => rmSync(at('format.json')), /damaged.*no format\.json/],
  ['without its documents', (at) => rmSync(at('documents.duckdb')), /damaged: documents\.duckdb is missing/],
  [
    'with an empty catalogue',
    (at) => truncateSync(at('telemetry.duckdb')),
    /damaged: telemetry\.duckdb is missing or empty/,
  ],
  ['with another file for its catalogue', (at) => writeFileSync(at('telemetry.duckdb'), 'x'.repeat(20_000)), /damaged/],
  ['with a catalogue cut short', (at) => truncateSync(at('telemetry.duckdb'), 20_000), /damaged/],
  ['with garbled documents', (at) => flip(at('documents.duckdb'), 13_000, Infinity), /damaged/],
])('a folder %s is refused untouched', async (_what, damage, message) => {
  const folder = copyOf(healthy);
  damage((file) => path.join(folder, file));
  await expectRefusedUntouched(folder, message);
});

/** Where the entries of a DuckDB log start. The header ends at its first two bytes of 255. */
function entriesOfLog(log) {
  const starts = [];
  for (let at = log.indexOf('ffff', 0, 'hex') + 2; at < log.length; at += 16 + log.readUInt32LE(at)) starts.push(at);
  return starts;
}

test.each([
  ['its header', () => 1],
  ['the length of its first entry', (starts) => starts[0] + 5],
  ['the length of its last entry', (starts) => starts.at(-1) + 1],
  ['the content of an entry', (starts) => starts[0] + 20],
])("the catalogue's log, garbled in %s, is refused untouched", async (_where, placeIn) => {
  const folder = copyOf(killed);
  const log = path.join(folder, 'telemetry.duckdb.wal');
  flip(log, placeIn(entriesOfLog(readFileSync(log))));
  await expectRefusedUntouched(folder, /damaged/);
});

test("the catalogue's log, cut short in its last commit, is opened without that commit", async () => {
  const store = await testStore({}, copyOf(healthy));
  for (const table of ['first', 'second']) await store.telemetry.ensureTable({ ...name, table });
  const folder = copyOf(store.folder);
  await store.close();
  const log = path.join(folder, 'telemetry.duckdb.wal');
  truncateSync(log, statSync(log).size - 3);
  const reopened = await testStore({}, folder);
  expect(reopened.telemetry.tables(name.database).map(({ table }) => table)).toEqual(['first', 'readings']);
  await reopened.close();
});

test.each([
  ['loses its end', (file, size) => truncateSync(file, size - 5)],
  ['has only a part of its header', (file, size) => truncateSync(file, size / 2 + 7)],
  ['has its length but none of its bytes', (file, size) => writeFileSync(file, readFileSync(file).fill(0, size / 2))],
])('a journal whose last commit %s keeps the commits before it, and takes more', async (_what, tear) => {
  const folder = copyOf(killed);
  const { size } = statSync(journalOf(folder));
  tear(journalOf(folder), size);
  const remains = readFileSync(journalOf(folder)).subarray(size / 2);
  const store = await testStore({}, folder);
  expect(setAsideIn(folder)).toEqual({ [`${path.basename(journalOf(folder))}.unfinished`]: remains });
  await store.telemetry.write(name, [record('a', 5, 5.5)]);
  const again = await testStore({}, copyOf(folder));
  expect((await scanAll(again.telemetry, name)).map((row) => row.at(-1))).toEqual([1.5, 2.5, 3.5, 5.5]);
  await Promise.all([store.close(), again.close()]);
});

test('a store that is closed takes no more writes', async () => {
  const store = await testStore({}, copyOf(healthy));
  await store.close();
  const before = filesOf(store.folder);
  await expect(store.telemetry.write(name, [record('a', 5, 5.5)])).rejects.toThrow(/closed/);
  expect(filesOf(store.folder)).toEqual(before);
});

test("a seal makes the name of the catalogue's new log durable before it deletes the journal", async () => {
  const store = await testStore({}, copyOf(healthy));
  const [log, journal] = [path.join(store.folder, 'telemetry.duckdb.wal'), journalOf(store.folder)];
  expect(existsSync(log)).toBe(false);

  const atFolderSyncs = [];
  const watch = (descriptor) => {
    if (fstatSync(descriptor).ino !== statSync(store.folder).ino) return;
    atFolderSyncs.push({ hasLog: existsSync(log), hasJournal: existsSync(journal) });
  };
  await watchingSyncs(watch, () => store.telemetry.compact());
  expect(atFolderSyncs).toContainEqual({ hasLog: true, hasJournal: true });
  expect(existsSync(journal)).toBe(false);
  await store.close();
});

test('a catalogue that has lost its last commit does not cost the segment that the commit listed', async () => {
  const store = await testStore({}, copyOf(healthy));
  await store.telemetry.compact();
  await store.close();
  const older = readdirSync(path.join(healthy, 'segments'));
  const newer = readdirSync(path.join(store.folder, 'segments')).find((file) => !older.includes(file));
  const bytes = readFileSync(path.join(store.folder, 'segments', newer));
  writeFileSync(path.join(store.folder, 'telemetry.duckdb'), readFileSync(path.join(healthy, 'telemetry.duckdb')));

  await store.restart();
  await expect(scanAll(store.telemetry, name)).rejects.toThrow(/\.journal is missing/);
  expect(setAsideIn(store.folder)).toEqual({ [newer]: bytes });
  await store.close();
});

test('what a compaction left unfinished is deleted at the next start', async () => {
  const folder = copyOf(healthy);
  writeFileSync(path.join(folder, 'segments', `${'0'.repeat(24)}.parquet`), 'half');
  writeFileSync(path.join(folder, 'journals', 'a_000000000000.journal'), 'sealed');
  writeFileSync(path.join(folder, 'scratch', 'upload'), 'half');
  await (await testStore({}, folder)).close();
  expect(Object.keys(filesOf(folder))).toEqual(Object.keys(filesOf(healthy)));
});

test("a folder of someone else's, with a name that the store would clear, is refused untouched", async () => {
  const folder = scratchFolder();
  mkdirSync(path.join(folder, 'scratch'));
  writeFileSync(path.join(folder, 'scratch', 'notes.txt'), 'mine');
  await expectRefusedUntouched(folder, /holds "scratch" but no format\.json/);
});

test("a folder's name may hold quotes, brackets and stars, but no question mark", async () => {
  await expect(testStore({}, path.join(scratchFolder(), 'why?'))).rejects.toThrow('may not contain "?"');
  const store = await testStore({}, path.join(scratchFolder(), "it's [a] k=v *"));
  await store.telemetry.ensureTable(name);
  await store.telemetry.write(name, [record('a', 1, 1.5)]);
  await store.telemetry.compact();
  expect(await scanAll(store.telemetry, name)).toEqual([['a', 'm', 1_000_000n, 1.5]]);
  await store.close();
});

test('a second server on the same folder is refused, and the first goes on', async () => {
  const server = await startServer();
  await createPlantTable(server);
  const second = await twinscope(['serve', '--data', server.data, '--port', '0']);
  expect(second).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`in use by another server (process ${server.pid})`),
  });
  expect((await writeSpan(server, 'a', 0, 10)).status).toBe(200);
  expect(await storedSpans(server, 10)).toMatchObject([{ rows: 10 }]);
  await server.stop();
});
