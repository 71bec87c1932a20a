import fc from 'fast-check';
import { BufferedRows } from '../../backend/store/write/buffered-rows';

const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 40 }, { arbitrary: rare, weight: 1 });

const row = fc.record({
  ms: fc.nat(60),
  nanos: mostly(fc.constant(0), fc.constantFrom(1, 999_999)),
  version: mostly(fc.constant(1n), fc.constant(7n)),
  content: mostly(fc.double({ noNaN: true }), fc.constant(2n ** 60n)),
});

test('rows in any order are kept ascending, the last of each time, whenever nanoseconds, versions or bigints begin', () => {
  const property = fc.property(fc.array(row, { minLength: 1, maxLength: 90, size: 'max' }), (rows) => {
    const buffered = new BufferedRows();
    for (const one of rows) buffered.put(one);
    const last = new Map(rows.map((one) => [1e6 * one.ms + one.nanos, one]));
    const expected = [...last].sort(([a], [b]) => a - b).map(([, one]) => one);

    const { times, nanos, values } = buffered.chunk({ kind: 'double' }, { ms: 0, nanos: 0 }, { ms: 61, nanos: 0 });
    expect(Array.from(times, (ms, at) => [ms, nanos?.[at] ?? 0, values[at]])).toEqual(
      expected.map(({ ms, nanos, content }) => [ms, nanos, content]),
    );
    expect(expected.map((one) => buffered.find(one))).toEqual(
      expected.map(({ version, content }) => ({ version, content })),
    );
    expect(buffered.find({ ms: rows[0].ms, nanos: 2 })).toBeUndefined();
  });
  fc.assert(property, { numRuns: 100 });
});
