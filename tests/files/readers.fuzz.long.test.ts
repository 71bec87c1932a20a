import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { TwinscopeError } from '../../backend/contract/error';
import { fuzzRuns, mutationsOf } from '../support/fuzz';
import { lines, openFiles, parquetFile } from './support';

let files;
beforeAll(async () => (files = await openFiles({ importBytes: 10_000_000, importRowBytes: 4000 })));
afterAll(() => files.close());

const delimited = [
  lines(
    'time,room,measure_name,measure_value,measure_type',
    '1741946400000,a,x,1.5,DOUBLE',
    '1741946401,"a,""b""",n,7,BIGINT',
  ),
  lines(
    'Log;;',
    'Datum;Zeit;Raum;Wert;Status',
    '26.10.2025;02:30;Küche;1.234,5;an',
    '26.10.2025;02:30;Küche;-0,5;"a\nb"',
  ),
  lines(
    'gpio\ttime\tx\tdoor\tmeasure_name',
    '22\t3/14/2025 1:30 PM\t8e2\ttrue\tm',
    '17\t14-Mar-25 10:00 +01:00\tN/A\t\tm',
  ),
  lines(
    'room,measure_name,time,measure_value::bigint,due::timestamp',
    `"'=a","x",2025-03-14T10:00:00.000000001Z,1,`,
    '"a","m",2025-03-14,,1741946400',
  ),
];
const json = [
  lines(
    '{"time":1741946400000000001,"tags":{"room":"a"},"x":1.5,"on":true}',
    '{"time":"2025-03-14","tags":{"room":"\\u00e9"},"x":[1]}',
  ),
  JSON.stringify([{ ts: 1741946400.5, id: 1, metric: 'x', value: '1,5' }], undefined, 1),
];
const fragments = [
  '\r',
  '\ufeff',
  '::varchar',
  'e-400',
  'e99999999999',
  '\\ud800',
  '0000-00-00',
  '9999-12-31',
  'sep=;\n',
  '°C',
];

const flags = fc
  .record(
    {
      timezone: fc.constant('Europe/Berlin'),
      timeUnit: fc.constantFrom('s', 'ns', 'excel'),
      dateOrder: fc.constantFrom('dmy', 'ymd'),
      decimal: fc.constantFrom('.', ','),
      escape: fc.constant('\\'),
      columns: fc.constant('time,room,measure_name,measure_value,measure_type'),
      as: fc.constantFrom(['#3=bigint'], ['#2=timestamp'], ['#1=date'], ['#4=measure_value']),
    },
    { requiredKeys: [] },
  )
  .chain((all) =>
    fc.subarray(Object.entries(all), { maxLength: Math.min(2, Object.keys(all).length) }).map(Object.fromEntries),
  );

/** Most runs are dry, since storing costs more than reading. */
const dryRun = fc.nat(7).map((choice) => String(choice > 0));

async function expectResultOrRefusal(content, options) {
  const outcome = await files.run(content, options).catch((error) => ({ error }));
  if (outcome.error) {
    if (!(outcome.error instanceof TwinscopeError)) throw outcome.error;
    expect(outcome.error.kind).toMatch(/^(invalid|limit)$/);
    return;
  }
  const { refused, records, stored, unchanged, refusedCount } = outcome.report;
  expect(refused.filter(({ line, reason }) => !(line >= 1 && reason !== ''))).toEqual([]);
  if (options.dryRun === 'false') expect(stored + unchanged + refusedCount).toBeGreaterThanOrEqual(records);
}

/** A file with some bytes changed, and perhaps cut short. */
function damaged(samples) {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  return fc.tuple(fc.constantFrom(...samples), edits, fc.constantFrom(0, 0, 0, 1, 30)).map(([sample, edits, cut]) => {
    const bytes = Buffer.from(sample);
    for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
    return bytes.subarray(0, bytes.length - cut);
  });
}

test.each([
  ['CSV', delimited, 600],
  ['JSON Lines', json, 300],
])('damaged %s gives a result or a refusal', async (_, samples, runs) => {
  await fc.assert(
    fc.asyncProperty(mutationsOf(samples, fragments), flags, dryRun, (text, options, dryRun) =>
      expectResultOrRefusal(text, { ...options, dryRun }),
    ),
    { numRuns: fuzzRuns(runs) },
  );
});

test('damaged encodings and gzip give a result or a refusal', async () => {
  const samples = delimited.flatMap((text) => [
    gzipSync(text),
    Buffer.from(text, 'utf16le'),
    Buffer.from(text, 'latin1'),
  ]);
  await fc.assert(
    fc.asyncProperty(damaged(samples), dryRun, (bytes, dryRun) => expectResultOrRefusal(bytes, { dryRun })),
    { numRuns: fuzzRuns(150) },
  );
});

test('damaged Parquet gives a result or a refusal', async () => {
  const select = `SELECT make_timestamp_ns(1741946400000000000 + range) AS time, 'r' || range % 2 AS room,
    range / 3 AS x, range AS n, range % 2 = 0 AS door, {a: [range]} AS note FROM range(20)`;
  const paths = [
    await parquetFile(select, ', COMPRESSION uncompressed'),
    await parquetFile(select, ', PARQUET_VERSION v2'),
  ];
  await fc.assert(
    fc.asyncProperty(damaged(paths.map((file) => readFileSync(file))), dryRun, (bytes, dryRun) =>
      expectResultOrRefusal(bytes, { dryRun }),
    ),
    { numRuns: fuzzRuns(40) },
  );
});
