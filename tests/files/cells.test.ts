import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { defaultLimits } from '../../backend/contract/limits';
import { readBigint, readDouble } from '../../backend/files/cells/numbers';
import { TimeZone } from '../../backend/contract/clock-zone';
import { nanosOfTime, readTimeCell } from '../../backend/files/cells/times';
import { DelimitedSplitter } from '../../backend/files/readers/delimited-splitter';
import { JsonSplitter } from '../../backend/files/readers/json-lines';

function split(splitter, text, size = text.length) {
  const rows = [];
  for (let at = 0; at < text.length; at += size) {
    rows.push(...splitter.split(text.slice(at, at + size), at + size >= text.length));
  }
  return rows;
}

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 40 });
const sizes = fc.integer({ min: 1, max: 9 });

test('well-formed CSV is split as csv-parse splits it, wherever the chunks end', () => {
  const table = fc.array(fc.array(textOf('a', 'é', ',', ';', '"', '\n', '\r\n', ' '), { minLength: 2 }), {
    minLength: 1,
  });
  fc.assert(
    fc.property(
      table,
      fc.constantFrom(',', ';', '\t'),
      fc.constantFrom('\n', '\r\n'),
      sizes,
      (rows, delimiter, end, size) => {
        const text = stringify(rows, { delimiter, record_delimiter: end, quoted_match: /\s/ });
        const found = split(new DelimitedSplitter({ delimiter, exact: true }, defaultLimits), text, size);
        expect(found.map(({ cells }) => cells)).toEqual(
          parse(text, { delimiter, record_delimiter: end, relax_column_count: true }),
        );
        const linesBefore = (count) =>
          rows.slice(0, count).reduce((sum, row) => sum + row.join().split('\n').length, 0);
        expect(found.map(({ line }) => line)).toEqual(rows.map((_, at) => linesBefore(at) + 1));
      },
    ),
  );
});

test.each([
  ['CSV', () => new DelimitedSplitter({ delimiter: ',' }, defaultLimits), ['a', ',', '"', ' ']],
  ['escaped CSV', () => new DelimitedSplitter({ delimiter: ',', escape: '\\' }, defaultLimits), ['a', ',', '"', '\\']],
  ['JSON', () => new JsonSplitter([], defaultLimits), ['{"a":1}', '{', '}', '"', '\\', ',', '[', '#', '/', 'a']],
])('broken %s gives the same rows wherever the chunks end', (_, splitter, units) => {
  fc.assert(
    fc.property(textOf(...units, '\n', '\r'), sizes, (text, size) => {
      expect(split(splitter(), text, size)).toEqual(split(splitter(), text));
    }),
    { numRuns: 2000 },
  );
});

test('numbers are read as each locale writes them', () => {
  const locales = fc.constantFrom(['en-US', '.'], ['de-DE', ','], ['fr-FR', ','], ['de-CH', '.'], ['sv-SE', ',']);
  fc.assert(
    fc.property(
      locales,
      fc.integer(),
      fc.nat(4),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      ([locale, mark], digits, places, long) => {
        const value = Number(`${digits}e-${places}`);
        expect(readDouble(value.toLocaleString(locale, { maximumFractionDigits: 4 }), mark)).toBe(value);
        expect(readBigint(long.toLocaleString(locale), mark)).toBe(long);
      },
    ),
    { numRuns: 500 },
  );
});

const instants = fc
  .integer({ min: 100_000_000, max: 3_000_000_000 })
  .chain((seconds) => fc.nat(999).map((ms) => seconds * 1000 + ms));

test('times are read as Luxon writes them', () => {
  const formats = fc.constantFrom(
    ["yyyy-MM-dd'T'HH:mm:ss.SSSZZ", 'dmy'],
    ['yyyy/M/d H:mm:ss,SSS ZZZ', 'mdy'],
    ['M/d/yy h:mm:ss.SSS a ZZ', 'mdy'],
    ['dd.MM.yyyy, HH:mm:ss.SSS ZZ', 'dmy'],
    ["EEE MMM d yyyy HH:mm:ss.SSS 'GMT'ZZZ", 'dmy'],
    ['d MMMM yyyy HH:mm:ss.SSSZZ', 'mdy'],
    ["yyyyMMdd'T'HHmmss.SSSZZZ", 'dmy'],
  );
  fc.assert(
    fc.property(
      instants,
      formats,
      fc.constantFrom('utc', 'Asia/Kolkata', 'America/Chicago'),
      (ms, [format, dateOrder], zone) => {
        const { seconds, nanos } = readTimeCell(DateTime.fromMillis(ms, { zone, locale: 'en-US' }).toFormat(format), {
          dateOrder,
        });
        expect(seconds * 1000 + nanos / 1e6).toBe(ms);
      },
    ),
    { numRuns: 500 },
  );
});

test('the size of an epoch time tells its unit', () => {
  fc.assert(
    fc.property(
      fc.bigInt(10n ** 18n / 4n, 2n ** 63n - 1n),
      fc.constantFrom(1n, 10n ** 3n, 10n ** 6n, 10n ** 9n),
      (time, unit) => {
        expect(nanosOfTime(readTimeCell(String(time / unit), { dateOrder: 'dmy' }))).toBe(time - (time % unit));
      },
    ),
  );
});

test.each([
  ['UTC', 0],
  ['z', 0],
  ['+1', 3600],
  ['GMT-03:30', -12_600],
  ['-00:30', -1800],
  ['utc+0545', 20_700],
  ['cet', 3600],
  ['asia/tokyo', 32_400],
])('the zone %s is %i seconds ahead in January', (name, offset) => {
  const wall = Date.parse('2025-01-15T12:00Z') / 1000;
  expect(new TimeZone(name).instantsOf(wall)).toEqual([wall - offset]);
});

test.each(['', 'EST', '+530', 'Europe/Atlantis'])('"%s" is no zone', (name) => {
  expect(() => new TimeZone(name)).toThrow(/unknown --timezone/);
});

test('clocks that changed at 00:01, as in Newfoundland until 2011, skip from that minute on', () => {
  const zone = new TimeZone('America/St_Johns');
  const instantsAt = (clock) =>
    zone.instantsOf(Date.parse(`2011-03-13T${clock}Z`) / 1000).map((seconds) => new Date(seconds * 1000).toISOString());
  expect(['00:00', '00:01', '01:00', '01:01'].map(instantsAt)).toEqual([
    ['2011-03-13T03:30:00.000Z'],
    [],
    [],
    ['2011-03-13T03:31:00.000Z'],
  ]);
});

test('a wall-clock time gives the instants at which Luxon shows it', () => {
  const zones = ['Europe/Berlin', 'America/Santiago', 'Australia/Lord_Howe'].map((name) => new TimeZone(name));
  const nearChanges = fc.constantFrom('2025-03-29', '2025-04-05', '2025-09-06', '2025-10-04', '2025-10-25');
  fc.assert(
    fc.property(fc.constantFrom(...zones), nearChanges, fc.nat(36 * 6), (zone, date, steps) => {
      const local = Date.parse(date) / 1000 + steps * 600;
      const shows = (seconds) => seconds + DateTime.fromSeconds(seconds, { zone: zone.name }).offset * 60 === local;
      const candidates = [11, 10.5, 2, 1, -3, -4].map((hours) => local - hours * 3600);
      expect(zone.instantsOf(local)).toEqual(candidates.filter(shows));
    }),
    { numRuns: 500 },
  );
});
