import fc from 'fast-check';
import { dataValueOf, plainValue, valueFault } from '../../backend/twin/values';

const scalars = [
  ['STRING', fc.string()],
  ['BOOLEAN', fc.boolean()],
  ['DOUBLE', fc.double({ noNaN: true, noDefaultInfinity: true })],
  ['INTEGER', fc.integer()],
  ['LONG', fc.oneof(fc.maxSafeInteger(), fc.bigInt(2n ** 53n, 2n ** 63n - 1n))],
  ['RELATIONSHIP', fc.record({ targetEntityId: fc.string() }, { noNullPrototype: true })],
].map(([type, plain]) => [{ type }, plain]);

const containers = (kinds) =>
  kinds.flatMap(([nestedType, plain]) => [
    [{ type: 'LIST', nestedType }, fc.array(plain, { maxLength: 3 })],
    [{ type: 'MAP', nestedType }, fc.dictionary(fc.constantFrom('a', '__proto__'), plain, { noNullPrototype: true })],
  ]);

test('plain JSON of any data type becomes a value that fits the type, and comes back the same', () => {
  const kinds = [...scalars, ...containers(scalars), ...containers(containers(scalars))];
  const samples = fc.oneof(...kinds.map(([dataType, plain]) => fc.tuple(fc.constant(dataType), plain)));
  fc.assert(
    fc.property(samples, ([dataType, plain]) => {
      const value = dataValueOf(plain, dataType);
      expect(valueFault(value, dataType)).toBeUndefined();
      expect(plainValue(value)).toEqual(plain);
    }),
    { numRuns: 500 },
  );
});

test.each([
  ['60.0', 'DOUBLE', { doubleValue: 60 }],
  ['60.0', 'INTEGER', { integerValue: 60 }],
  ['9007199254740993', 'LONG', { longValue: 9007199254740993n }],
  ['True', 'BOOLEAN', { booleanValue: true }],
  [7, 'STRING', { stringValue: '7' }],
  ['', 'DOUBLE', undefined],
  ['0x10', 'DOUBLE', undefined],
  [1.5, 'LONG', undefined],
  [2 ** 31, 'INTEGER', undefined],
  [null, 'STRING', undefined],
])('%j as a %s is %o', (plain, type, expected) => {
  expect(dataValueOf(plain, { type })).toEqual(expected);
});
