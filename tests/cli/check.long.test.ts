import { existsSync, readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { copyOf, flip, namesIn } from '../store/damage';
import { filesOf, record, testStore } from '../store/support';
import { root, scratchFolder } from '../support/paths';
import { startServer, twinscope } from '../support/server';

const name = { database: 'plant', table: 'readings' };
let stopped;
let killed;

beforeAll(async () => {
  const store = await testStore();
  await store.telemetry.ensureTable(name);
  await store.telemetry.write(name, [record('a', 1000, 1.5), record('a', 2000, 2.5), record('b', 1000, 9.5)]);
  await store.telemetry.compact();
  await store.telemetry.write(name, [record('c', 3000, 3.5)]);
  killed = copyOf(store.folder);
  await store.close();
  stopped = store.folder;
});

/** Runs the command, and expects it to leave the folder as it was. */
async function checkUntouched(data, ...flags) {
  const contentOf = () => [readdirSync(data, { recursive: true }).sort(), filesOf(data)];
  const before = contentOf();
  const result = await twinscope(['check', '--data', data, ...flags]);
  expect(contentOf()).toEqual(before);
  return result;
}

test.each([
  ['after a stop', () => stopped, '1 segment and 1 journal'],
  ['after a kill', () => killed, '1 segment and 1 journal'],
  ['of format 1', () => path.join(root, 'tests/store/formats/1/data'), '2 segments and 2 journals'],
])('a sound folder %s passes, and stays as it was', async (_what, source, counts) => {
  for (const flags of [[], ['--repair']]) {
    expect(await checkUntouched(copyOf(source()), ...flags)).toMatchObject({
      code: 0,
      stdout: `Checked both DuckDB files, ${counts}.\nNo damage was found.\n`,
    });
  }
});

test('every damaged file is named, with its table, series and times', async () => {
  const data = copyOf(stopped);
  const [[segment], [journal]] = [namesIn(data, 'segments'), namesIn(data, 'journals')];
  rmSync(path.join(data, segment));
  flip(path.join(data, journal), 8);
  expect(await checkUntouched(data)).toMatchObject({
    code: 2,
    stdout: `${journal} is garbled at byte 0. It belongs to the table "plant"."readings".
At least one commit is lost, of any series and time. Its remains, which may mislead, name:
  m{id="c"} from 1970-01-01T00:00:03Z to 1970-01-01T00:00:03Z

${segment} is missing. It belongs to the table "plant"."readings".
Its records are lost for:
  m{id="a"} from 1970-01-01T00:00:01Z to 1970-01-01T00:00:02Z
  m{id="b"} from 1970-01-01T00:00:01Z to 1970-01-01T00:00:01Z

Checked both DuckDB files, 1 segment and 1 journal.
Found 2 damaged files. To keep all that is not lost: twinscope check --data ${data} --repair
`,
  });
});

test.each([
  ['documents.duckdb', 'garbled', (file) => flip(file, 13_000, Infinity)],
  ['documents.duckdb', 'missing', (file) => rmSync(file)],
  ['telemetry.duckdb', 'cut', (file) => truncateSync(file, 20_000)],
  ['telemetry.duckdb', 'empty', (file) => truncateSync(file)],
  ['format.json', 'garbled', (file) => writeFileSync(file, '{"for')],
])('%s, %s, is named as beyond repair', async (file, _what, harm) => {
  const data = copyOf(stopped);
  harm(path.join(data, file));
  for (const flags of [[], ['--repair']]) {
    const { code, stdout } = await checkUntouched(data, ...flags);
    expect([code, stdout.split(':')[0]]).toEqual([2, file]);
    expect(stdout).toContain('--repair cannot mend that');
  }
});

test('a folder of a newer format is refused', async () => {
  const data = copyOf(stopped);
  writeFileSync(path.join(data, 'format.json'), '{"format":99}');
  expect(await checkUntouched(data, '--repair')).toMatchObject({ code: 1, stderr: expect.stringMatching(/format 99/) });
});

test('a folder in use is refused', async () => {
  const server = await startServer({ data: copyOf(stopped) });
  for (const flags of [[], ['--repair']]) {
    expect(await checkUntouched(server.data, ...flags)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`in use by another server (process ${server.pid})`),
    });
  }
  await server.stop();
});

test('a folder that is missing or empty is not made a data folder', async () => {
  const refusal = { code: 1, stderr: expect.stringContaining('there is no data folder here') };
  const missing = path.join(scratchFolder(), 'typo');
  expect(await twinscope(['check', '--data', missing, '--repair'])).toMatchObject(refusal);
  expect(existsSync(missing)).toBe(false);
  expect(await checkUntouched(scratchFolder(), '--repair')).toMatchObject(refusal);
});
