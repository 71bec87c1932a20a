import fc from 'fast-check';
import { parseJson, stringifyJson } from '../../backend/contract/json';
import { nearestName } from '../../backend/contract/suggest';
import {
  formatDuration,
  formatIsoTime,
  formatTimestamp,
  MAX_TIME,
  parseDuration,
  parseIsoTime,
} from '../../backend/contract/time';

describe('JSON', () => {
  test('keeps 64-bit integers exact, both ways', () => {
    fc.assert(
      fc.property(fc.bigInt({ min: -(2n ** 63n), max: MAX_TIME }), fc.json(), (integer, other) => {
        const text = `{"n":${integer},"text":"${integer}","other":${other}}`;
        const parsed = parseJson(text);
        expect(BigInt(parsed.n)).toBe(integer);
        expect(stringifyJson(parsed)).toBe(text);
      }),
    );
  });

  test('takes __proto__ for an ordinary key, beside a long integer too', () => {
    expect(Object.entries(parseJson('{"__proto__": {"a": 1}, "n": 9007199254740993}'))).toEqual([
      ['__proto__', { a: 1 }],
      ['n', 9007199254740993n],
    ]);
  });
});

describe('times', () => {
  test.each([
    ['2021-11-05T00:00:00Z', 1636070400_000_000_000n],
    ['2021-11-05', 1636070400_000_000_000n],
    ['2021-11-05 01:30:00.123456789+01:30', 1636070400_123_456_789n],
    ['2021-11-04T19:00-0500', 1636070400_000_000_000n],
    ['1969-12-31T23:59:59.999999999Z', -1n],
    ['2021-02-30T00:00:00Z', undefined],
    ['2021-11-05T25:00:00Z', undefined],
    ['05/11/2021', undefined],
  ])('%s is read as %s', (text, nanoseconds) => expect(parseIsoTime(text)).toBe(nanoseconds));

  test('are written so that they read back to the nanosecond', () => {
    const rounded = fc
      .tuple(fc.bigInt({ min: -MAX_TIME, max: MAX_TIME }), fc.nat(12))
      .map(([time, zeros]) => time - (time % 10n ** BigInt(zeros)));
    fc.assert(
      fc.property(
        rounded,
        (time) => parseIsoTime(formatIsoTime(time)) === time && parseIsoTime(formatTimestamp(time)) === time,
      ),
    );
    expect([0n, 500_000_000n, 1000n].map(formatIsoTime)).toEqual([
      '1970-01-01T00:00:00Z',
      '1970-01-01T00:00:00.500Z',
      '1970-01-01T00:00:00.000001Z',
    ]);
  });

  test('durations read back as they were written', () => {
    expect(['250ms', '1.5h', '7d', '5 minutes'].map(parseDuration)).toEqual([250, 5_400_000, 604_800_000, undefined]);
    fc.assert(
      fc.property(
        fc.nat(),
        fc.constantFrom(1, 1000, 60_000),
        (count, unit) => parseDuration(formatDuration(count * unit)) === count * unit,
      ),
    );
  });
});

test.each([
  ['flowrate2', 'flowRate2'],
  ['Temperatuer', 'Temperature'],
  ['RMP', 'RPM'],
  ['Pressure', undefined],
  ['x', undefined],
])('the name near %s is %s', (name, near) => {
  expect(nearestName(name, ['flowRate1', 'flowRate2', 'Temperature', 'RPM', 'y'])).toBe(near);
});
