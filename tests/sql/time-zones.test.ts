import { zoneArguments } from '../../backend/language/timestream/words';
import { record } from '../store/support';
import { sqlFixture } from './support';

const HOUR = 3_600_000;
const BERLIN = "'Europe/Berlin'";

let sql;
beforeAll(async () => {
  sql = await sqlFixture();
  const table = { database: 'plant', table: 'parts' };
  const hours = Array.from({ length: 365 * 24 }, (_, hour) => record('press', Date.UTC(2026, 0) + hour * HOUR, 1n));
  await sql.telemetry.ensureTable(table);
  await sql.telemetry.write(table, hours);
});
afterAll(() => sql.close());

/** The parts, of which there is one at each full hour, in each bucket between two times. */
const partsBy = (bucket, from, to) =>
  sql.rows(`SELECT date_format(${bucket}, '%m-%d %H:%i', ${BERLIN}), sum(measure_value::bigint) FROM plant.parts
    WHERE time >= '${from}' AND time < '${to}' GROUP BY ${bucket} ORDER BY ${bucket}`);

test.each([`date_trunc('day', time, ${BERLIN})`, `bin(time, 1d, ${BERLIN})`])(
  '%s has 23 hours in spring',
  async (day) => {
    expect(await partsBy(day, '2026-03-28T00:00:00+01:00', '2026-03-31T00:00:00+02:00')).toEqual([
      '03-28 00:00|24',
      '03-29 00:00|23',
      '03-30 00:00|24',
    ]);
  },
);

test('without a zone, days are those of UTC', async () => {
  expect(await partsBy("date_trunc('day', time)", '2026-03-28T00:00:00+01:00', '2026-03-31T00:00:00+02:00')).toEqual([
    '03-27 01:00|1',
    '03-28 01:00|24',
    '03-29 01:00|24',
    '03-30 02:00|22',
  ]);
});

test('the night shift is an hour longer in autumn', async () => {
  expect(
    await partsBy(`bin(time, 8h, ${BERLIN}, 6h)`, '2026-10-24T14:00:00+02:00', '2026-10-25T14:00:00+01:00'),
  ).toEqual(['10-24 14:00|8', '10-24 22:00|9', '10-25 06:00|8']);
});

test('a repeated hour is two buckets', async () => {
  expect(await partsBy(`date_trunc('hour', time, ${BERLIN})`, '2026-10-24T23:00:00Z', '2026-10-25T03:00:00Z')).toEqual([
    '10-25 01:00|1',
    '10-25 02:00|1',
    '10-25 02:00|1',
    '10-25 03:00|1',
  ]);
});

test.each([
  ['Europe/Berlin', '2026-03-29', '2026-03-28 23:00', 23],
  ['Europe/Berlin', '2026-10-25', '2026-10-24 22:00', 25],
  ['America/New_York', '2026-03-08', '2026-03-08 05:00', 23],
  ['America/New_York', '2026-11-01', '2026-11-01 04:00', 25],
  ['America/Santiago', '2026-09-06', '2026-09-06 04:00', 23],
  ['Australia/Lord_Howe', '2026-10-04', '2026-10-03 13:30', 23.5],
  ['Asia/Kathmandu', '2026-01-01', '2025-12-31 18:15', 24],
])('in %s, %s starts at %s UTC and has %d hours', async (zone, day, start, hours) => {
  const minutes = `UNNEST(sequence(TIMESTAMP '${day} 00:00:00' - 1d, TIMESTAMP '${day} 00:00:00' + 2d, 1m)) m(t)`;
  expect(
    await sql.rows(`SELECT date_trunc('day', t, '${zone}'), count(*) FROM ${minutes}
      WHERE date(t, '${zone}') = DATE '${day}' GROUP BY 1`),
  ).toEqual([`${start}:00.000000000|${hours * 60}`]);
});

test.each([
  [`to_iso8601(TIMESTAMP '2026-03-29 01:00:00.000000007', ${BERLIN})`, '2026-03-29T03:00:00.000000007+02:00'],
  [`to_iso8601(TIMESTAMP '2026-03-29 00:59:59.999999999', ${BERLIN})`, '2026-03-29T01:59:59.999999999+01:00'],
  [`to_iso8601(TIMESTAMP '2026-01-01 00:00:00', 'America/St_Johns')`, '2025-12-31T20:30:00.000000000-03:30'],
  [`to_iso8601(TIMESTAMP '1970-01-01 00:00:00', 'Africa/Monrovia')`, '1969-12-31T23:15:30.000000000-00:44:30'],
  [`to_iso8601('2026-01-01 00:00:00', 'utc')`, '2026-01-01T00:00:00.000000000+00:00'],
  [`to_iso8601(NULL, ${BERLIN})`, 'NULL'],
  [`format_datetime(TIMESTAMP '2026-06-30 22:30:00', 'EEE d MMM HH:mm', ${BERLIN})`, 'Wed 1 Jul 00:30'],
  [`last_day_of_month(TIMESTAMP '2026-06-30 22:30:00', ${BERLIN})`, '2026-07-31'],
  [`date_trunc('year', TIMESTAMP '1970-01-01 00:00:00', 'America/Chicago')`, '1969-01-01 06:00:00.000000000'],
  [`bin(TIMESTAMP '2026-10-25 01:00:00.000000007', 5ns, ${BERLIN})`, '2026-10-25 01:00:00.000000005'],
  [`try(hour(TIMESTAMP '2026-01-01 00:00:00' + 1h, ${BERLIN}))`, '2'],
  [`hour((SELECT max(time) FROM plant.single), ${BERLIN})`, '23'],
  [`(SELECT max(h) FROM (SELECT hour(lag(time) OVER (ORDER BY time), ${BERLIN}) AS h FROM plant.single))`, '23'],
  [`(SELECT max((SELECT date_format(p.time, '%H', ${BERLIN}))) FROM plant.single p)`, '23'],
  [
    `(SELECT count(*) FROM plant.single a JOIN (SELECT DATE '2023-11-15' AS d) b ON date(a.time, 'Asia/Tokyo') = d)`,
    '8',
  ],
  [
    `reduce(ARRAY[1, 2], TIMESTAMP '2026-03-28 12:00:00', (t, n) -> bin(t + 30h, 1d, ${BERLIN}), t -> t)`,
    '2026-03-29 22:00:00.000000000',
  ],
  [`hour(${'bin('.repeat(20)}now()${`, 1d, ${BERLIN})`.repeat(20)}, ${BERLIN})`, '0'],
  [`bin(NULL, 1d, ${BERLIN})`, 'NULL'],
  [`bin(NULL, 7m, ${BERLIN})`, 'NULL'],
  // Summer time lasted from 8 to 15 October.
  [`hour(TIMESTAMP '2000-10-11 12:00:00', 'America/Boa_Vista')`, '9'],
  [`transform(ARRAY[TIMESTAMP '2026-01-01 00:00:00'], t -> hour(bin(t, 1d, ${BERLIN}), 'UTC'))`, '[23]'],
  [`(SELECT max((SELECT hour(p.time, ${BERLIN}))) FROM plant.single p)`, '23'],
  [`(SELECT hour(bin(max(time), 1d, ${BERLIN}), ${BERLIN}) FROM plant.single)`, '0'],
])('%s is %s', async (expression, text) => {
  expect((await sql.value(expression))[1]).toBe(text);
});

test('every function that the editor offers a zone for takes it there', async () => {
  const samples = { time: 'now()', interval: '1d', "'unit'": "'day'", "'pattern'": "'-'" };
  for (const [name, parameters] of Object.entries(zoneArguments)) {
    const args = parameters.map((parameter) => samples[parameter]).join(', ');
    expect((await sql.value(`${name}(${args}, ${BERLIN})`))[0]).toBe((await sql.value(`${name}(${args})`))[0]);
  }
});

test('a condition on the start of a local day keeps its rows', async () => {
  const day = `date_trunc('day', TIMESTAMP '2026-10-25 12:00:00', ${BERLIN})`;
  expect(
    await sql.rows(`SELECT count(*) FROM plant.parts WHERE time >= ${day} AND time < '2026-10-25 23:00:00'`),
  ).toEqual(['25']);
});

const manyZones = Array.from({ length: 13 }, (_, at) => `hour(now(), 'Etc/GMT-${at}')`);

test.each([
  [`bin(now(), 1d, 'Berlin')`, 'line 1:23: unknown time zone "Berlin"; did you mean "Europe/Berlin"?'],
  [`date_trunc('day', now(), 'EST')`, 'use an IANA name such as Europe/Berlin'],
  [`hour(now(), 'UTC''); DROP TABLE x; --')`, 'unknown time zone'],
  [`hour(time, mixer) FROM plant.single`, 'a time zone that is not a string literal'],
  [`bin(now(), now() - ago(1h), 'UTC')`, 'an interval that is not a literal'],
  [`bin(now(), 0h, 'UTC')`, 'must be positive'],
  [`bin(now(), 8h, 6h)`, '(timestamp, interval, zone [, offset])'],
  [`day(current_date, 'America/Chicago')`, 'a date has no time zone'],
  [`now() AT TIME ZONE 'CET'`, 'give the zone to a function'],
  [manyZones.join(), 'over 12 time zones'],
  [Array(101).fill(`hour(now(), 'UTC')`).join(), 'over 100 calls'],
])('refusal %#: says what is wrong, and where', async (expression, message) => {
  await expect(sql.run(`SELECT ${expression}`)).rejects.toMatchObject({
    message: expect.stringContaining(message),
    position: expect.anything(),
  });
});
