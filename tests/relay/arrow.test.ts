import { RecordBatchReader, tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { frameFromJson, frameToJson } from '../../backend/contract/frame-json';
import { parseJson, stringifyJson } from '../../backend/contract/json';
import { frameToArrow } from '../../backend/relay/arrow';
import { arrowToJson, nanosecondsOf } from '../support/arrow';

const cells = {
  time: fc.integer({ min: 0, max: 9_223_372_036_853 }),
  float64: fc.double().filter((number) => !Object.is(number, -0)),
  int64: fc.maxSafeInteger(),
  string: fc.string({ unit: 'grapheme' }),
  bool: fc.boolean(),
  json: fc.record({ a: fc.array(fc.nat()) }, { noNullPrototype: true }),
};

const frames = fc.nat(40).chain((rows) =>
  fc.array(
    fc.tuple(fc.constantFrom(...Object.keys(cells)), fc.boolean()).chain(([kind, nullable]) =>
      fc.record({
        name: fc.constantFrom('a', 'b'),
        kind: fc.constant(kind),
        nullable: fc.constant(nullable),
        values: fc.array(nullable ? fc.option(cells[kind]) : cells[kind], { minLength: rows, maxLength: rows }),
      }),
    ),
    { maxLength: 5 },
  ),
);

test('any frame keeps its values, types and nullability from the backend, through JSON, into Arrow', () => {
  fc.assert(
    fc.property(frames, (fields) => {
      const sent = frameFromJson(parseJson(stringifyJson(frameToJson({ fields }))));
      const { schema, data } = arrowToJson(frameToArrow(sent));
      expect(data.values).toEqual(fields.map(({ values }) => values));
      expect(schema.fields.map(({ name, typeInfo }) => [name, typeInfo.nullable ?? false])).toEqual(
        fields.map(({ name, nullable }) => [name, nullable]),
      );
    }),
    { numRuns: 200 },
  );
});

test('a frame is an Arrow file, not a stream, and its blocks are aligned to 8 bytes', () => {
  fc.assert(
    fc.property(frames, (fields) => {
      const bytes = Buffer.from(frameToArrow({ fields }));
      expect([bytes.toString('latin1', 0, 6), bytes.toString('latin1', bytes.length - 6)]).toEqual([
        'ARROW1',
        'ARROW1',
      ]);
      for (const { offset, bodyLength, metaDataLength } of RecordBatchReader.from(bytes)
        .open()
        .footer.recordBatches()) {
        expect([offset % 8, bodyLength % 8, metaDataLength % 8]).toEqual([0, 0, 0]);
      }
    }),
  );
});

test('times are exact nanoseconds', () => {
  const bytes = frameToArrow({
    fields: [{ name: 'Time', kind: 'time', values: [1_700_000_000_123], nanos: [456_789] }],
  });
  expect(nanosecondsOf(tableFromIPC(bytes).getChildAt(0))).toEqual([1_700_000_000_123_456_789n]);
});

test('unused meta, labels and config are left out, and a frame without fields keeps its meta', () => {
  const { schema } = tableFromIPC(frameToArrow({ refId: 'A', fields: [{ name: 'x', kind: 'string', values: [] }] }));
  expect([...schema.metadata.keys()].sort()).toEqual(['name', 'refId']);
  expect([...schema.fields[0].metadata]).toEqual([['tstype', 'string']]);
  const meta = { notices: [{ severity: 'info', text: 'nothing' }] };
  expect(arrowToJson(frameToArrow({ meta, fields: [] })).schema).toMatchObject({ meta, fields: [] });
});
