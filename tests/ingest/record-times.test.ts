import fc from 'fast-check';
import { RECEIPT, runnerOf } from './apply-rule';
import { ruleFor } from './support';

const timedBy = (value, unit, sql = `SELECT v FROM 'plant/#'`) =>
  runnerOf(ruleFor('Telemetry', sql, { timestamp: { value, unit } }));
const inBerlin = () => timedBy("${read_time(ts, 'Europe/Berlin')}", 'NANOSECONDS');

const fractions = ['00', '01.123', '02.123456', '03.123456789'].map((end) => `2026-06-01T10:00:${end}Z`);

describe('ISO times with 0, 3, 6 and 9 fraction digits', () => {
  test.each([
    ['${ts}', undefined],
    ['${read_time(ts)}', 'NANOSECONDS'],
  ])('keep every digit through %s', (template, unit) => {
    const run = timedBy(template, unit);
    expect(fractions.flatMap((ts) => run({ ts, v: 1 }).times)).toEqual(fractions);
  });

  test.each(['ssX', 'ss.SSSX', "ss.SSSSSS'Z'"])('all fit a pattern that ends in %s, to the millisecond', (end) => {
    const run = timedBy(`\${time_to_epoch(ts, "yyyy-MM-dd'T'HH:mm:${end}")}`);
    expect(fractions.flatMap((ts) => run({ ts, v: 1 }).times)).toEqual(
      ['00', '01.123', '02.123', '03.123'].map((seconds) => `2026-06-01T10:00:${seconds}Z`),
    );
  });
});

test('a pattern that fails is named, and a missing time is not blamed on it', () => {
  const sql = `SELECT s.v FROM 'plant/#' CROSS JOIN UNNEST(*) AS s`;
  expect(
    timedBy("${time_to_epoch(s.ts, 'dd.MM.yyyy')}", undefined, sql)([{ ts: '1 June', v: 1 }, { v: 2 }]).reasons,
  ).toEqual([
    expect.stringContaining('the time "1 June" does not fit the pattern "dd.MM.yyyy"'),
    expect.stringContaining('is empty'),
  ]);
});

describe('an epoch time in the wrong unit', () => {
  const units = ['SECONDS', 'MILLISECONDS', 'MICROSECONDS', 'NANOSECONDS'];

  test('is a dead letter that names the likely unit', () => {
    for (const [digits, sent] of units.entries()) {
      for (const expected of units.filter((unit) => unit !== sent)) {
        expect(timedBy('${ts}', expected)(`{"v": 1, "ts": 1780308000${'000'.repeat(digits)}}`)).toMatchObject({
          records: [],
          reasons: [expect.stringContaining(`its "unit" is likely ${sent}`)],
        });
      }
    }
  });

  test('is told from a small count, and from a time of the last century', () => {
    expect(timedBy('${ts}')({ v: 1, ts: 5000 }).times).toEqual(['1970-01-01T00:00:05Z']);
    expect(timedBy('${ts}')({ v: 1, ts: Date.UTC(1999, 0) }).times).toEqual(['1999-01-01T00:00:00Z']);
  });
});

describe('read_time', () => {
  test.each([
    1780308000,
    '1780308000',
    1780308000000,
    1780308000000000,
    '1780308000000000000',
    '2026-06-01T10:00:00Z',
    '2026-06-01T05:00:00-05:00',
    '2026-06-01T15:30:00+0530',
    '2026-06-01T12:00:00',
    '2026-06-01 12:00',
    '2026/06/01 12:00:00',
    '01.06.2026 12:00:00',
    '6/1/2026 12:00:00 PM',
    '01/06/2026 12:00:00',
    '20260601T100000Z',
    20260601120000,
    'Mon, 01 Jun 2026 10:00:00 GMT',
  ])('reads %j', (ts) => {
    expect(inBerlin()({ ts, v: 1 })).toMatchObject({ times: ['2026-06-01T10:00:00Z'], reasons: [] });
  });

  test.each([
    [86_400, 'neither a date and time nor an epoch time'],
    ['noon', 'neither a date and time nor an epoch time'],
    ['1970-01-01T00:00:12', 'clock may not be set'],
    ['03/04/2026 10:00', 'does not show which part is the day'],
    ['2026-03-29T02:30:00', 'does not exist in Europe/Berlin'],
  ])('does not guess at %j', (ts, reason) => {
    expect(inBerlin()({ ts, v: 1 })).toMatchObject({ records: [], reasons: [expect.stringContaining(reason)] });
  });

  test.each(['${read_time(ts)}', '${ts}'])('as %s, wants a zone for a time that has no offset', (template) => {
    expect(timedBy(template, 'NANOSECONDS')({ ts: '2026-06-01T12:00:00', v: 1 }).reasons).toEqual([
      expect.stringContaining('has no offset from UTC; name its zone'),
    ]);
  });

  test('leaves way for another time', () => {
    expect(timedBy('${nanvl(read_time(ts), receipt_time())}', 'NANOSECONDS')({ ts: 3, v: 1 }).times).toEqual([RECEIPT]);
  });

  test('refuses an unknown zone when the rule is made', () => {
    expect(() => timedBy("${read_time(ts, 'Berlin')}")).toThrow(/timestamp.value: line 1:17: .*"Europe\/Berlin"/);
  });
});

describe('the hour that clocks repeat', () => {
  const LATE = '2026-12-01T00:00:00Z';
  const utc = (clock) => `2026-10-25T${clock}:00Z`;
  const sendLate = (run, clock, v, topic = undefined) =>
    run({ ts: `2026-10-25 ${clock}`, v }, { receivedAt: LATE, topic });

  test.each([
    ["${read_time(ts, 'Europe/Berlin')}", 'NANOSECONDS'],
    ["${time_to_epoch(ts, 'yyyy-MM-dd HH:mm', 'Europe/Berlin')}", undefined],
    ["${time_to_epoch(ts + ' Europe/Berlin', 'yyyy-MM-dd HH:mm VV')}", undefined],
  ])('gives two records through %s, live or late', (template, unit) => {
    const live = (receivedAt) => timedBy(template, unit)({ ts: '2026-10-25 02:30', v: 1 }, { receivedAt }).times;
    expect([...live(utc('00:31')), ...live(utc('01:29'))]).toEqual([utc('00:30'), utc('01:30')]);
    const run = timedBy(template, unit);
    expect([1, 2].flatMap((v) => sendLate(run, '02:30', v).times)).toEqual([utc('00:30'), utc('01:30')]);
  });

  test('keeps the instant of a late reading that is sent again', () => {
    const run = inBerlin();
    const readings = [
      ['02:00', 1],
      ['02:40', 2],
      ['02:00', 1],
      ['02:40', 2],
      ['02:00', 3],
      ['02:40', 2],
    ];
    expect(readings.flatMap(([clock, v]) => sendLate(run, clock, v).times)).toEqual(
      ['00:00', '00:40', '00:00', '00:40', '01:00', '01:40'].map(utc),
    );
  });

  test('follows each asset apart', () => {
    const run = inBerlin();
    const times = ['a', 'b', 'a', 'b'].flatMap((id, v) => sendLate(run, '02:30', v, `plant/${id}`).times);
    expect(times).toEqual(['00:30', '00:30', '01:30', '01:30'].map(utc));
  });

  test('makes a dead letter where the order tells nothing', () => {
    const run = inBerlin();
    sendLate(run, '02:30', 1);
    expect(sendLate(run, '02:20', 2).reasons).toEqual([expect.stringContaining(`${utc('00:20')} or ${utc('01:20')}`)]);
  });

  test('gives back the instants that Intl made wall times of, at any pace and delay', () => {
    const changes = [
      ['Europe/Berlin', '2026-10-25T01:00:00Z'],
      ['America/Chicago', '2026-11-01T07:00:00Z'],
      ['Australia/Sydney', '2026-04-04T16:00:00Z'],
    ];
    const delays = fc.constantFrom(-120_000, 0, 5000, 600_000, 7_200_000, 30 * 86_400_000);
    fc.assert(
      fc.property(
        fc.constantFrom(...changes),
        fc.integer({ min: 180, max: 1800 }),
        delays,
        ([zone, at], step, delay) => {
          const run = timedBy(`\${read_time(ts, '${zone}')}`, 'NANOSECONDS');
          const format = new Intl.DateTimeFormat('sv-SE', { timeZone: zone, dateStyle: 'short', timeStyle: 'medium' });
          for (let ms = Date.parse(at) - 4_000_000; ms < Date.parse(at) + 4_000_000; ms += step * 1000) {
            const { times } = run({ ts: format.format(ms), v: ms }, { receivedAt: new Date(ms + delay).toISOString() });
            expect(times.map(Date.parse)).toEqual([ms]);
          }
        },
      ),
      { numRuns: 40 },
    );
  });
});
