import fc from 'fast-check';
import { DateTime, IANAZone } from 'luxon';
import { bucketFinder } from '../../backend/series/calendar';
import { fuzzRuns } from '../support/fuzz';
import { sqlFixture } from './support';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

let sql;
beforeAll(async () => void (sql = await sqlFixture()));
afterAll(() => sql.close());

// prettier-ignore
const zones = [
    'Europe/Berlin', 'America/New_York', 'America/Santiago', 'America/Havana', 'America/St_Johns', 'Africa/Casablanca',
    'Australia/Lord_Howe', 'Pacific/Chatham', 'Pacific/Apia', 'Asia/Kathmandu', 'Antarctica/Troll',
  ];
const offsetAt = (zone, ms) => IANAZone.create(zone).offset(ms) * MINUTE;

/** The first clock change within a year of a time, by bisection; else that time. */
function nextChange(zone, from) {
  const first = offsetAt(zone, from);
  let late = Array.from({ length: 18 }, (_, at) => from + at * 20 * DAY).find((ms) => offsetAt(zone, ms) !== first);
  if (late === undefined) return from;
  for (let early = from; late - early > 1;) {
    const middle = Math.floor((early + late) / 2);
    if (offsetAt(zone, middle) === first) early = middle;
    else late = middle;
  }
  return late;
}

/** A zone, and times around one of its clock changes. */
const places = fc
  .record({
    zone: fc.constantFrom(...zones),
    year: fc.oneof(fc.integer({ min: 2008, max: 2035 }), fc.integer({ min: 1975, max: 2260 })),
    month: fc.nat(11),
    distances: fc.array(fc.oneof(...[2 * HOUR, DAY].map((max) => fc.integer({ min: -max, max }))), {
      minLength: 12,
      maxLength: 12,
    }),
  })
  .map(({ zone, year, month, distances }) => {
    const change = nextChange(zone, Date.UTC(year, month));
    return { zone, change, times: [-1, 0, HOUR / 2, HOUR - 1, HOUR, ...distances].map((ms) => change + ms) };
  });

async function valuesAt(times, expression) {
  const { rows } = await sql.run(`SELECT ${expression} FROM (SELECT from_milliseconds(ms) AS t, n
      FROM UNNEST(ARRAY[${times.join()}]) WITH ORDINALITY u(ms, n)) ORDER BY n`);
  return rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)));
}

test('the text and the parts of a time are the local ones', async () => {
  const property = fc.asyncProperty(places, async ({ zone, times }) => {
    const parts = ['year', 'quarter', 'month', 'week', 'yow', 'day', 'dow', 'doy', 'hour', 'minute'];
    const calls = ['to_iso8601', ...parts].map((name) => `${name}(t, '${zone}')`);
    const expected = times.map((ms) => {
      const time = DateTime.fromMillis(ms, { zone });
      const { year, quarter, month, weekNumber, weekYear, day, weekday, ordinal, hour, minute } = time;
      const text = time.toFormat("yyyy-MM-dd'T'HH:mm:ss.SSS'000000'ZZ");
      return [text, year, quarter, month, weekNumber, weekYear, day, weekday, ordinal, hour, minute];
    });
    expect(await valuesAt(times, calls.join())).toEqual(expected);
  });
  await fc.assert(property, { numRuns: fuzzRuns(25) });
});

test('date_trunc gives the first instant of the local day, week, month, quarter or year', async () => {
  const units = fc.constantFrom('day', 'day', 'week', 'month', 'quarter', 'year');
  const property = fc.asyncProperty(places, units, async ({ zone, change, times }, unit) => {
    const periodOf = (ms) =>
      DateTime.fromMillis(ms + offsetAt(zone, ms), { zone: 'utc' })
        .startOf(unit)
        .toMillis();
    // Clocks that go back across midnight do not bring the day before back.
    const reached = (ms) => (ms >= change ? Math.max(periodOf(ms), periodOf(change - 1)) : periodOf(ms));
    const starts = await valuesAt(times, `to_milliseconds(date_trunc('${unit}', t, '${zone}'))`);
    starts.forEach(([start], at) => {
      expect(start).toBeLessThanOrEqual(times[at]);
      expect(reached(start)).toBe(reached(times[at]));
      expect(reached(start - 1)).toBeLessThan(reached(start));
    });
  });
  await fc.assert(property, { numRuns: fuzzRuns(60) });
});

/** The edges of buckets around a clock change, found by watching the clock minute by minute. */
function edgesAround(zone, change, width, offset) {
  const [before, after] = [offsetAt(zone, change - 1), offsetAt(zone, change)];
  const wallAt = (ms) => ms + (ms < change ? before : after) - offset;
  const isEdge = (wall) => (wall % DAY) % width === 0;
  const edges = [];
  const from = change - 3 * DAY;
  for (let ms = from, latest = wallAt(from); ms <= change + DAY; ms += MINUTE) {
    const wall = wallAt(ms);
    if (width <= HOUR) {
      const keepsRhythm = HOUR % width === 0 && (after - before) % width === 0;
      if (isEdge(wall) || (ms === change && before !== after && !keepsRhythm)) edges.push(ms);
    }
    for (; width > HOUR && latest < wall; latest += MINUTE) if (isEdge(latest + MINUTE)) edges.push(ms);
  }
  return edges;
}

test('bin gives the last edge that the clocks have shown', async () => {
  const widths = fc.constantFrom(1, 7, 15, 20, 30, 45, 60, 61, 90, 120, 300, 480, 720, 1440);
  const offsets = fc.constantFrom(0, 0, 10, 150, 360, 1320, -120);
  const property = fc.asyncProperty(places, widths, offsets, async ({ zone, change, times }, width, offset) => {
    const edges = edgesAround(zone, change, width * MINUTE, offset * MINUTE);
    const call = `bin(t, ${width}m, '${zone}', INTERVAL '${offset}' MINUTE)`;
    expect(await valuesAt(times, `to_milliseconds(${call})`)).toEqual(
      times.map((ms) => [edges.findLast((edge) => edge <= ms)]),
    );
  });
  await fc.assert(property, { numRuns: fuzzRuns(80) });
});

test('bin gives the buckets of a history query', async () => {
  const ofMinutes = fc.constantFrom(1, 7, 20, 45, 60, 90, 480, 1440, 2160, 2880, 10_080, 20_160);
  const widths = fc.oneof(
    ofMinutes.map((minutes) => ({ text: `${minutes}m`, intervalMs: minutes * MINUTE })),
    fc.constantFrom(1, 3, 5, 12).map((months) => ({ text: `${months}month`, months, intervalMs: months * 30 * DAY })),
  );
  const offsets = fc.constantFrom(0, 10, 150, 360, -120);
  const property = fc.asyncProperty(places, widths, offsets, async ({ zone, times }, { text, ...width }, offset) => {
    const bucketAt = bucketFinder({ ...width, timezone: zone, offsetMs: offset * MINUTE });
    const call = `bin(t, ${text}, '${zone}', INTERVAL '${offset}' MINUTE)`;
    expect(await valuesAt(times, `to_milliseconds(${call})`)).toEqual(times.map((ms) => [bucketAt(ms).start]));
  });
  await fc.assert(property, { numRuns: fuzzRuns(60) });
});
