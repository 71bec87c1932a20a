import fc from 'fast-check';
import { fuzzRuns } from '../support/fuzz';
import { expectRoundTrip, MAX, MIN, record, tableOf, texts, TIME } from './round-trip';
import { openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

test.each(['csv', 'parquet'])('an export in %s imports to the same records, whatever they hold', async (format) => {
  const word = fc.oneof(
    fc.constantFrom(...texts, 'value', 'date', 'Time', 'id', 'sep=;', '{', '2025-03-14'),
    fc.string({ unit: 'grapheme', minLength: 1, maxLength: 4 }),
  );
  const scalar = fc.oneof(
    fc.record({ type: fc.constant('DOUBLE'), value: fc.double({ noNaN: true, noDefaultInfinity: true }) }),
    fc.record({ type: fc.constant('BIGINT'), value: fc.bigInt(MIN, MAX) }),
    fc.record({ type: fc.constant('BOOLEAN'), value: fc.boolean() }),
    fc.record({ type: fc.constant('VARCHAR'), value: word }),
  );
  const attribute = fc.tuple(
    word,
    fc.oneof(scalar, fc.record({ type: fc.constant('TIMESTAMP'), value: fc.bigInt(0n, MAX) })),
  );
  const multi = fc
    .array(attribute, { minLength: 1, maxLength: 3 })
    .map((pairs) => ({ type: 'MULTI', values: pairs.map(([name, value]) => ({ name, ...value })) }));
  const records = fc.tuple(
    fc.dictionary(word, word, { minKeys: 1, maxKeys: 2 }),
    word,
    fc.bigInt(0n, TIME),
    fc.oneof(scalar, multi),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(records, { minLength: 1, maxLength: 6 }), async (all) => {
      await expectRoundTrip(
        files,
        (
          await tableOf(
            files,
            all.map((parts) => record(...parts)),
          )
        ).table,
        format,
      );
    }),
    { numRuns: fuzzRuns(15) },
  );
});
