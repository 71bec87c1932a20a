import fc from 'fast-check';
import { TwinscopeError } from '../../../backend/contract/error';
import { defaultLimits } from '../../../backend/contract/limits';
import { Birth, definitionsIn } from '../../../backend/ingest/sparkplug/birth';
import { readPayload } from '../../../backend/ingest/sparkplug/payload';
import { occasionOf, MetricReadings } from '../../../backend/ingest/sparkplug/readings';
import { nameFault, scalarFault } from '../../../backend/store/catalog/rules';
import { fuzzRuns } from '../../support/fuzz';
import { encode } from './payloads';

const NOW = 1_780_000_000_000;

function readBirth(bytes, limits = defaultLimits) {
  const payload = readPayload(bytes, limits);
  const { birth, metrics } = Birth.of(payload.metrics, definitionsIn(payload.metrics), limits);
  const occasion = occasionOf(payload, BigInt(NOW) * 1_000_000n, true);
  return new MetricReadings({ ...payload, metrics }, birth, occasion, limits);
}

/** The value of a metric, or why it has none. */
function valueOf(metric) {
  const { all, faults } = readBirth(encode({ metrics: [{ name: 'm', ...metric }] }));
  return faults[0] ?? all[0].measure?.value;
}

test('an integer is read whether or not its sign was extended, and from either field', () => {
  const sent = fc.constantFrom(8, 16, 32, 64).chain((bits) =>
    fc.record({
      bits: fc.constant(bits),
      value: fc.bigInt(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n),
      width: fc.constantFrom(...[8, 16, 32, 64].filter((width) => width >= bits)),
      field: bits === 64 ? fc.constant('long') : fc.constantFrom('int', 'long'),
    }),
  );
  fc.assert(
    fc.property(sent, ({ bits, value, width, field }) => {
      const complement = value < 0n ? 2n ** BigInt(width) + value : value;
      expect(valueOf({ type: `Int${bits}`, [field]: complement })).toBe(value);
      const unsigned = value < 0n ? 2n ** BigInt(bits) + value : value;
      const expected = unsigned < 2n ** 63n ? unsigned : '"m": a BIGINT must fit in 64 bits';
      expect(valueOf({ type: `UInt${bits}`, [field]: complement })).toBe(expected);
    }),
    { numRuns: fuzzRuns(300) },
  );
});

test('a float keeps its bits, and a decimal of six digits comes back as it was written', () => {
  const decimal = fc.tuple(fc.integer({ min: -999_999, max: 999_999 }), fc.integer({ min: 0, max: 20 }));
  fc.assert(
    fc.property(fc.float({ noNaN: true, noDefaultInfinity: true }), decimal, (float, [digits, places]) => {
      expect(Math.fround(valueOf({ type: 'Float', float }))).toBe(float);
      const written = Number(`${digits}e-${places}`);
      expect(valueOf({ type: 'Float', float: written })).toBe(written);
    }),
    { numRuns: fuzzRuns(300) },
  );
});

test.each([
  [{ type: 'Float', float: 2 ** 31 }, 2147483648],
  [{ type: 'Double', double: 0.1 + 0.2 }, 0.30000000000000004],
  [{ type: 'DateTime', long: NOW }, BigInt(NOW)],
  [{ type: 'Int32', int: 0 }, 0n],
  [{ type: 'Int32' }, undefined],
  [{ type: 'Int32', int: 5, isNull: true }, undefined],
  [{ type: 'Int32', int: 5, quality: 216 }, 5n],
  [{ type: 'Int32', int: 5, quality: 64 }, undefined],
  [{ type: 'Float', float: -Infinity }, undefined],
  [{ type: 'String', text: '' }, undefined],
  [{ type: 'Int8', int: 300 }, '"m": 300 is no Int8'],
  [{ type: 'Int64', int: 2 ** 32 - 1 }, '"m": its Int64 came in 32 bits, so its sign is unsure'],
  [{ type: 'Boolean', int: 1 }, '"m": its value is no Boolean'],
  [{ type: 'Text', text: Buffer.from([0xe9]) }, '"m": its text is not UTF-8'],
  [{ type: 'Text', text: 'x'.repeat(2049) }, '"m": a VARCHAR value must have 1 to 2048 characters'],
])('metric %# is read as the specification has it', (metric, expected) => {
  expect(valueOf(metric)).toBe(expected);
});

test('a field of the wrong wire type is refused, and not read as a number', () => {
  // The double, field 13, as eight bytes of a length and a text.
  const metric = [0x0a, 1, 0x6d, 0x20, 10, 0x6a, 7, ...Buffer.from('1234567')];
  expect(() => readBirth(Buffer.from([0x12, metric.length, ...metric]))).toThrow('byte 7 starts no field of a Metric');
});

test('templates that nest or multiply without end are refused', () => {
  let nested = { name: 'leaf', type: 'Int32', int: 1 };
  for (let depth = 0; depth < 100; depth++) nested = { name: 'n', template: { metrics: [nested] } };
  expect(() => readBirth(encode({ metrics: [nested] }))).toThrow('its templates nest too deeply');

  const many = (make) => Array.from({ length: 50 }, (_, at) => make(`n${at}`));
  const template = { isDefinition: true, parameters: many((name) => ({ name, type: 'Int32', int: 1 })) };
  const metrics = [{ name: 'T', template }, ...many((name) => ({ name, template: { ref: 'T' } }))];
  const limits = { ...defaultLimits, sparkplugMetrics: 1000 };
  expect(() => readBirth(encode({ metrics }), limits)).toThrow('limits.sparkplugMetrics');

  const instance = { name: 'I', template: { metrics: many((name) => ({ name, type: 'Int32', int: 1 })) } };
  const nulls = encode({ metrics: [instance, ...many(() => ({ name: 'I', isNull: true }))] });
  expect(() => readBirth(nulls, { ...defaultLimits, recordsPerMessage: 1000 })).toThrow('limits.recordsPerMessage');
});

test('damaged bytes give a reason, or readings that the store takes', () => {
  const member = { name: 'Speed', type: 'Float', float: 1.5, unit: 'rpm', quality: 192 };
  const sample = encode({
    timestamp: NOW,
    seq: 0,
    metrics: [
      {
        name: 'Motor',
        template: { isDefinition: true, metrics: [member], parameters: [{ name: 'P', type: 'Int8', int: 4 }] },
      },
      { name: 'Left', alias: 1, type: 'Template', template: { ref: 'Motor', metrics: [member] } },
      { name: 'a/b', alias: 2, type: 'Int64', long: 2n ** 63n, timestamp: NOW, isHistorical: true },
      { name: 'state', alias: 3, type: 'String', text: 'läuft' },
      { name: 'on', type: 'Boolean', boolean: true },
    ],
  });
  const edit = fc.record({ at: fc.nat(sample.length), cut: fc.nat(2), insert: fc.uint8Array({ maxLength: 2 }) });
  const change = fc.tuple(fc.nat(sample.length - 1), fc.nat(255));
  const damaged = fc.oneof(
    fc
      .array(edit, { minLength: 1, maxLength: 3 })
      .map((edits) =>
        edits.reduce(
          (bytes, { at, cut, insert }) => Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + cut)]),
          sample,
        ),
      ),
    fc
      .array(change, { minLength: 1, maxLength: 3 })
      .map((changes) => Object.assign(Buffer.from(sample), Object.fromEntries(changes))),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );
  const outcomes = { read: 0, refused: 0 };
  const isStorable = ({ metric, measure, time }) =>
    !nameFault('measure', metric.measureName, 256) &&
    !(measure && scalarFault(measure)) &&
    time >= 0n &&
    time < 2n ** 63n;
  fc.assert(
    fc.property(damaged, (bytes) => {
      try {
        const { all, faults } = readBirth(bytes);
        outcomes.read++;
        return all.every(isStorable) && !faults.some((fault) => /undefined|Cannot read/.test(fault));
      } catch (error) {
        outcomes.refused++;
        return error instanceof TwinscopeError;
      }
    }),
    { numRuns: fuzzRuns(2000) },
  );
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
});
