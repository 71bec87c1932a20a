import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { checkFolder } from '../../backend/store/repair/check';
import { fuzzRuns } from '../support/fuzz';
import { copyOf, flip, namesIn, setAsideIn } from './damage';
import { ALL_TIME, record, scanAll, testStore } from './support';

const name = { database: 'plant', table: 'readings' };
const IDS = ['a', 'b', 'c'];
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const WEEK = { from: 0n, to: BigInt(7 * DAY_MS) * 1_000_000n - 1n };
const RAW = { kind: 'raw' };
const DAILY_MAXIMA = { kind: 'buckets', aggregate: 'max', intervalMs: DAY_MS };

/** Points a minute apart, with values that tell them from all others. */
function pointsOf(ids, firstMinute, count) {
  return ids.flatMap((id) =>
    Array.from({ length: count }, (_, at) => {
      const minute = firstMinute + at;
      return { id, ms: 60_000 * minute, value: 100_000 * IDS.indexOf(id) + minute + 0.25 };
    }),
  );
}

const sealed = [pointsOf(IDS, 0, 3000), pointsOf(IDS, 3000, 20)];
const commits = [pointsOf(['a', 'b'], 4000, 3), pointsOf(['c'], 4000, 5), pointsOf(['a'], 4100, 2)];
const points = [...sealed, ...commits].flat().sort((a, b) => a.value - b.value);
let sound;

beforeAll(async () => {
  const store = await testStore();
  await store.telemetry.ensureTable(name);
  for (const batch of [...sealed, ...commits]) {
    await store.telemetry.write(
      name,
      batch.map(({ id, ms, value }) => record(id, ms, value)),
    );
    if (sealed.includes(batch)) await store.telemetry.compact();
  }
  await store.close();
  sound = store.folder;
});

const valuesOf = (some) => some.map(({ value }) => value);
const scannedValues = async ({ telemetry }) => (await scanAll(telemetry, name)).map((row) => row.at(-1));

/** What a read gives, or nothing if it fails by naming the damaged file. */
async function unlessRefused(file, read) {
  try {
    return await read();
  } catch (error) {
    expect(error.message).toContain(`the table "plant"."readings" is damaged: ${file}`);
    return undefined;
  }
}

async function expectRightOrRefused(store, file) {
  const { telemetry } = store;
  for (const id of IDS) {
    const reads = [{ series: telemetry.findTable(name).seriesWith('id', id) }];
    for (const [fromMs, toMs] of [
      [0, 10 * HOUR_MS],
      [45 * HOUR_MS, 100 * HOUR_MS],
      [60 * HOUR_MS, 100 * HOUR_MS],
    ]) {
      const range = { from: BigInt(fromMs) * 1_000_000n, to: BigInt(toMs) * 1_000_000n };
      const found = await unlessRefused(file, () => telemetry.read(reads, range, RAW));
      const expected = points.filter((one) => one.id === id && fromMs <= one.ms && one.ms <= toMs);
      if (found) expect([...found[0].values]).toEqual(valuesOf(expected));
    }
    const highest = await unlessRefused(file, () => telemetry.read(reads, WEEK, DAILY_MAXIMA));
    // Values grow with time, so a day's last is its highest.
    const byDay = new Map(
      points.filter((one) => one.id === id).map(({ ms, value }) => [Math.floor(ms / DAY_MS), value]),
    );
    if (highest) expect([...highest[0].values]).toEqual([...byDay.values()]);
    const latest = await unlessRefused(file, () => telemetry.latest(reads, ALL_TIME.to));
    if (latest) expect([...latest[0].values]).toEqual([points.findLast((one) => one.id === id).value]);
  }
  expect(await unlessRefused(file, () => scannedValues(store))).toBeUndefined();
}

function isNamed({ losses }, { id, ms }) {
  return losses.some(
    ({ seriesKey, fromMs, toMs }) => seriesKey.dimensions.get('id') === id && fromMs <= ms && ms <= toMs,
  );
}

test('after a flipped byte every read is right or fails, and the repair keeps all but the named part', async () => {
  const files = [...namesIn(sound, 'segments'), ...namesIn(sound, 'journals')];
  const sizeOf = (file) => statSync(path.join(sound, file)).size;
  // Segments have random names, and a seed must choose the same one each time.
  files.sort((a, b) => sizeOf(a) - sizeOf(b));
  const places = fc.noBias(fc.integer({ min: 0, max: 1_000_000 }));
  const property = fc.asyncProperty(fc.constantFrom(...files), places, async (file, place) => {
    const folder = copyOf(sound);
    flip(path.join(folder, file), place % sizeOf(file));
    const garbled = readFileSync(path.join(folder, file));
    const store = await testStore({}, folder);
    await expectRightOrRefused(store, file).finally(store.close);

    const { damage } = await checkFolder(folder, { repairs: true });
    expect(damage.map((one) => one.file)).toEqual([file]);
    expect(setAsideIn(folder)[path.basename(file)].equals(garbled)).toBe(true);
    expect((await checkFolder(folder, { repairs: false })).damage).toEqual([]);

    await store.restart();
    const kept = await scannedValues(store).finally(store.close);
    const outcomes = file.startsWith('journals')
      ? commits.map((commit) => points.filter((one) => !commit.includes(one)))
      : [points.filter((one) => !isNamed(damage[0], one))];
    expect(outcomes.map((some) => valuesOf(some).join())).toContain(kept.join());
  });
  await fc.assert(property, { numRuns: fuzzRuns(20) });
});
