import fc from 'fast-check';
import { writeRequest } from '../../backend/http/timestream/write-request';
import { WriteShortcut } from '../../backend/http/timestream/write-shortcut';
import { fuzzRuns, mutationsOf } from '../support/fuzz';

const dimensions = (id) => [
  { Name: 'id', Value: id },
  { Name: 'zone', Value: 'Küche 🌡', DimensionValueType: 'VARCHAR' },
];
const requests = [
  {
    DatabaseName: 'Plant',
    TableName: 'Telemetry',
    CommonAttributes: { MeasureName: 'a measure with a long name', TimeUnit: 'SECONDS', Version: 170 },
    Records: ['a', 'b', 'a', 'b', 'c'].map((id) => ({ Dimensions: dimensions(id), MeasureValue: '21.5', Time: '1' })),
  },
  {
    Records: [
      { MeasureValueType: 'VARCHAR', MeasureValue: '温度]},', Time: '1735689600000' },
      { MeasureValueType: 'MULTI', MeasureValues: [{ Name: 'on', Value: 'true', Type: 'BOOLEAN' }], Dimensions: [] },
      {},
    ],
    TableName: 'Telemetry',
    DatabaseName: 'Plant',
  },
];
const asPython = (request) => JSON.stringify(request, undefined, 1).replace(/,\n */g, ', ').replace(/\n */g, '');
const samples = requests.flatMap((one) => [JSON.stringify(one), JSON.stringify(one, undefined, '\t'), asPython(one)]);

// One for all cases, as in the server, so that what it has learnt meets what it has not.
const shortcut = new WriteShortcut();
const bySchema = (body) => writeRequest.parse(JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body)));

test('ordinary requests take the shortcut, however they are spaced', () => {
  for (const body of samples.map((sample) => Buffer.from(sample))) expect(shortcut.read(body)).toEqual(bySchema(body));
});

test.each([
  ['an escape', (text) => text.replace('21.5', '21\\u002e5')],
  ['a bracket in a dimension', (text) => text.replace('Küche', '[1]')],
  ['a null', (text) => text.replace('"SECONDS"', 'null')],
  ['an unknown member', (text) => text.replace('"Time"', '"Tame"')],
  ['a version past 2^53', (text) => text.replace('170', '9007199254740993')],
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['a byte that is no UTF-8', (text) => Buffer.from(text.replace('21.5', '\xff'), 'latin1')],
  ['101 records', () => JSON.stringify({ ...requests[0], Records: Array(101).fill({}) })],
])('a request with %s is left to the schema', (_what, change) => {
  expect(shortcut.read(Buffer.from(change(samples[0])))).toBeUndefined();
});

test('whatever the shortcut reads, JSON.parse and the schema read alike', () => {
  let taken = 0;
  const fragments = ['\\', '\\"', '0', '-', '.', 'e1', 'null', '[]', '{}', '""', '\t', '\x7f', '"Time":"2",'];
  const property = fc.property(mutationsOf(samples, fragments), (text) => {
    const body = Buffer.from(text);
    const request = shortcut.read(body);
    if (!request) return;
    taken++;
    expect(request).toEqual(bySchema(body));
  });
  fc.assert(property, { numRuns: fuzzRuns(10_000) });
  expect(taken).toBeGreaterThan(100);
});
