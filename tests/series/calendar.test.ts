import fc from 'fast-check';
import { DateTime } from 'luxon';
import { bucketFinder, gridOf, MEAN_MONTH_MS } from '../../backend/series/calendar';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

const zones = fc.constantFrom(
  'UTC',
  'Europe/Berlin',
  'America/New_York',
  'America/Santiago',
  'Australia/Lord_Howe',
  'Asia/Kathmandu',
  'Pacific/Chatham',
);

/** Anywhere in ten years, and more often near a clock change of one of the zones. */
const changes = [
  '03-29T01:00',
  '10-25T01:00',
  '03-08T07:00',
  '11-01T06:00',
  '09-06T04:00',
  '04-05T03:00',
  '10-03T15:30',
  '04-04T15:00',
];
const times = fc.oneof(
  fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2030, 0) }),
  fc
    .tuple(fc.constantFrom(...changes), fc.integer({ min: -16, max: 16 }))
    .map(([change, quarters]) => Date.parse(`2026-${change}Z`) + quarters * 900_000),
);

const bucketings = fc.record({
  intervalMs: fc.constantFrom(60_000, 420_000, 900_000, HOUR, 2 * HOUR, 5 * HOUR, 8 * HOUR, DAY, 2 * DAY, 7 * DAY),
  offsetMs: fc.constantFrom(0, 6 * HOUR, -2 * HOUR, 2.5 * HOUR),
  timezone: fc.option(zones, { nil: undefined }),
});

test.each([
  ['day', { intervalMs: DAY }],
  ['week', { intervalMs: 7 * DAY }],
  ['month', { intervalMs: MEAN_MONTH_MS, months: 1 }],
  ['quarter', { intervalMs: 3 * MEAN_MONTH_MS, months: 3 }],
  ['year', { intervalMs: 12 * MEAN_MONTH_MS, months: 12 }],
])("a local %s is Luxon's", (unit, bucketing) => {
  const property = fc.property(zones, times, (timezone, ms) => {
    const local = DateTime.fromMillis(ms, { zone: timezone });
    const start = local.startOf(unit);
    const end = start.plus({ [unit]: 1, hours: 12 }).startOf(unit);
    expect(bucketFinder({ ...bucketing, timezone })(ms)).toEqual({ start: start.toMillis(), end: end.toMillis() });
  });
  fc.assert(property, { numRuns: 300 });
});

test('buckets hold their times, and follow one another without a hole or an overlap', () => {
  const property = fc.property(bucketings, times, (bucketing, ms) => {
    const bucketAt = bucketFinder(bucketing);
    const bucket = bucketAt(ms);
    expect(bucket.start <= ms && ms < bucket.end).toBe(true);
    expect([bucketAt(bucket.start), bucketAt(bucket.end - 1)]).toEqual([bucket, bucket]);
    expect([bucketAt(bucket.start - 1).end, bucketAt(bucket.end).start]).toEqual([bucket.start, bucket.end]);
  });
  fc.assert(property, { numRuns: 3000 });
});

test("no cell of a remote store's grid reaches over a bucket's edge", () => {
  const property = fc.property(bucketings, times, (bucketing, ms) => {
    const { start } = bucketFinder(bucketing)(ms);
    const { widthMs, periods } = gridOf(bucketing, start - 3 * DAY, start + 3 * DAY);
    const cellOf = (time) => {
      const period = periods.findLastIndex(({ from }) => from <= time);
      return [period, Math.floor((time + periods[period].shiftMs) / widthMs)];
    };
    expect(cellOf(start - 1)).not.toEqual(cellOf(start));
  });
  fc.assert(property, { numRuns: 3000 });
});

test('the hour that the clocks repeat is two buckets', () => {
  const bucketAt = bucketFinder({ intervalMs: HOUR, timezone: 'Europe/Berlin' });
  const starts = ['02:30+02:00', '02:30+01:00'].map((time) => bucketAt(Date.parse(`2026-10-25T${time}`)).start);
  expect(starts).toEqual([Date.parse('2026-10-25T00:00Z'), Date.parse('2026-10-25T01:00Z')]);
});
