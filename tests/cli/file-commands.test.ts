import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { scratchFolder } from '../support/paths';
import { eventually, startServer, twinscope } from '../support/server';
import { fileOf, lines, parquetFile } from '../files/support';

let server;
beforeAll(async () => {
  const limits = { importBytes: 20_000_000 };
  server = await startServer({
    token: 'secret',
    config: { limits },
    env: { NODE_OPTIONS: '--max-old-space-size=256' },
  });
});
afterAll(() => server.stop());

const wide = lines(
  'gpio,time,temperature,humidity,measure_name',
  '22,1741946400000,20.5,40,metric',
  '17,1741946401000,21,,metric',
);

const exported = async (database, table = 'Telemetry') =>
  (await server.call('GET', `/api/export/telemetry?database=${database}&table=${table}`)).body;

function folderOf(contents) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(contents)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(
      path.join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}

test('a dry run shows how each column was read and which flag changes it', async () => {
  const { code, stdout } = await server.cli('import', fileOf('wide.csv', wide), '--dry-run');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^gpio +22 +dimension +--as gpio=double$/m);
  expect(stdout).toMatch(/^time +1741946400000 +time, milliseconds since 1970 +--time-unit$/m);
  expect(stdout).toMatch(/^humidity +40 +attribute, DOUBLE +--as humidity=dimension$/m);
  expect(stdout).toContain('2 rows gave 2 records, from 2025-03-14T10:00:00Z to 2025-03-14T10:00:01Z.\nDry run');
});

test('an import creates its table, and an export of it imports again', async () => {
  const first = await server.cli('import', fileOf('wide.csv.gz', gzipSync(wide)), '--workspace', 'Plant');
  expect(first).toMatchObject({ code: 0, stdout: expect.stringContaining('Plant.Telemetry: 2 stored, 0 unchanged.') });
  const [parquet, csv] = ['a.parquet', 'a.csv.gz'].map((name) => path.join(scratchFolder(), name));
  await Promise.all([
    server.cli('export', '--database', 'Plant', '-o', parquet),
    server.cli('export', csv, '--database', 'Plant'),
  ]);
  expect(readFileSync(parquet, 'latin1')).toMatch(/^PAR1/);
  expect(await server.cli('import', parquet, '--database', 'Plant', '--table', 'Copy')).toMatchObject({ code: 0 });
  expect((await server.cli('export', '--database', 'Plant', '--table', 'Copy')).stdout).toBe(
    String(gunzipSync(readFileSync(csv))),
  );
  expect((await server.call('GET', '/metrics')).body).toMatch(
    /^twinscope_import_records_total\{outcome="stored"\} [1-9]/m,
  );
});

test('bad rows are listed by line and fail the command, after the good ones are stored', async () => {
  const flags = ['--url', server.url, '--token', 'secret', '--database', 'Piped'];
  const { code, stdout, stderr } = await twinscope(['import', '-', ...flags], { input: `${wide}22,soon,1,2,metric\n` });
  expect(code).toBe(1);
  expect(stdout).toContain('2 stored, 0 unchanged, 1 refused');
  expect(stderr).toContain('standard input: line 4: column "time": "soon" is not a time');
});

test('a .json file is a model, a rule or telemetry by what it holds', async () => {
  const timestream = {
    roleArn: 'arn:aws:iam::123456789012:role/r',
    databaseName: 'Ruled',
    tableName: 'Telemetry',
    dimensions: [{ name: 'room', value: 'a' }],
  };
  const results = await Promise.all([
    server.cli(
      'import',
      fileOf('a.json', '{"entities":[{"entityId":"tank","entityName":"Tank"}]}'),
      '--workspace',
      'Model',
    ),
    server.cli('import', fileOf('b.json', JSON.stringify({ sql: "SELECT * FROM 'a'", actions: [{ timestream }] }))),
    server.cli(
      'import',
      fileOf('c.json.gz', gzipSync('[{"time":1741946400,"entityId":"tank","level":1}]')),
      '--database',
      'Rows',
    ),
  ]);
  expect(results.map(({ stdout }) => stdout)).toEqual(
    ['entities: 1 created', 'Rule b: created', 'Rows.Telemetry: 1 stored'].map((text) => expect.stringContaining(text)),
  );
  expect(JSON.parse((await server.cli('export', '--workspace', 'Model')).stdout).entities).toMatchObject([
    { entityId: 'tank' },
  ]);
});

test.concurrent.each([
  [['import', fileOf('a.csv', wide)], /name the database .* with --database/],
  [['import', fileOf('a.json', '{"entities":[]}'), '--table', 'T'], /holds a model, which takes no --table/],
  [['import', fileOf('a.json', '{"sql":""}'), '--workspace', 'W'], /holds a topic rule, which takes no --workspace/],
  [['import', 'no-such.csv', '--database', 'Plant'], /no-such\.csv: no such file or folder/],
  [
    ['import', fileOf('a.csv', 'time,a,x\n03/04/2025,a,1'), '--dry-run'],
    /a\.csv: column "time" is ambiguous.*--date-order/,
  ],
  [['import', fileOf('a.csv', Buffer.alloc(40_000_000, 'a\n')), '--dry-run'], /a\.csv: .*limits\.importBytes/],
  [
    ['import', fileOf('a.gz', gzipSync(Buffer.alloc(40_000_000))), '--dry-run'],
    /a\.gz: the decompressed .*limits\.importBytes/,
  ],
  [['export'], /name what to export/],
  [['export', '--workspace', 'W', '--table', 'T'], /takes no --table/],
])('%j fails with its cause', async (args, message) => {
  expect(await server.cli(...args)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
});

test('a failed export leaves an older file whole', async () => {
  const file = fileOf('old.csv', 'old');
  const { code, stderr } = await server.cli('export', file, '--database', 'Missing');
  expect([code, stderr, readFileSync(file, 'utf8')]).toEqual([1, expect.stringContaining('Missing'), 'old']);
});

test('an upload that breaks off stores nothing and leaves no file, and the server answers meanwhile', async () => {
  const scratchFiles = () =>
    readdirSync(server.data, { recursive: true }).filter((name) => path.basename(name) === 'sent');
  const upload = request(`${server.url}/api/import/telemetry?database=Broken`, {
    method: 'POST',
    headers: { authorization: 'Bearer secret' },
  });
  upload.on('error', () => undefined).write(wide);
  await eventually(() => expect(scratchFiles()).toHaveLength(1));
  expect((await server.call('POST', '/api/import/telemetry?database=Other', wide)).body).toMatchObject({ stored: 2 });
  upload.destroy();
  await eventually(() => expect(scratchFiles()).toEqual([]));
  expect((await server.call('GET', '/api/export/telemetry?database=Broken')).status).toBe(404);
});

test('the route names a parameter that it does not take', async () => {
  const { status, body } = await server.call('POST', '/api/import/telemetry?database=Plant&path=a.csv', wide);
  expect([status, body.message]).toEqual([400, expect.stringContaining('"path"')]);
});

describe("a folder of Timestream's UNLOAD", () => {
  const metadata = (columns) => ({
    ColumnInfo: Object.entries(columns).map(([Name, ScalarType]) => ({ Name, Type: { ScalarType } })),
  });
  const manifest = (rows) => ({
    result_files: Object.entries(rows).map(([name, row_count]) => ({
      url: `s3://bucket/out/${name}`,
      file_metadata: { row_count },
    })),
  });
  const time = '2025-03-14 10:00:00.000000001';
  const iso = '2025-03-14T10:00:00.000000001Z';

  test('takes its columns from the metadata, and reads backslash escapes', async () => {
    const part = 'results/partition_date=25-03-14/Q1_a.gz';
    const folder = folderOf({
      'chunk/Q1_x_metadata.json': metadata({
        gpio: 'VARCHAR',
        measure_name: 'VARCHAR',
        time: 'TIMESTAMP',
        'measure_value::double': 'DOUBLE',
        lot: 'VARCHAR',
        cycles: 'BIGINT',
        partition_date: 'VARCHAR',
      }),
      'chunk/Q1_x_manifest.json': manifest({ [part]: 2 }),
      [`chunk/${part}`]: gzipSync(lines(`22,level,${time},1.5E3,,`, String.raw`22,batch,${time},,"a,\"b\" \\",7`)),
    });
    const { code, stderr } = await server.cli('import', folder, '--database', 'Unloaded');
    expect([code, stderr]).toEqual([0, expect.stringContaining('left out the partition "partition_date"')]);
    expect(await exported('Unloaded')).toBe(
      lines(
        'gpio,measure_name,time,measure_value::double,lot::varchar,cycles::bigint',
        String.raw`"22","batch",${iso},,"a,""b"" \",7`,
        `"22","level",${iso},1500.0,,`,
      ),
    );
  });

  test('takes dimensions and the measure name from its partitions, in CSV with a header and in Parquet', async () => {
    const parquet = readFileSync(
      await parquetFile(`SELECT TIMESTAMP_NS '${time}' AS time, 2.5::DOUBLE AS "measure_value::double"`),
    );
    const folder = folderOf({
      'Q1_x_metadata.json': metadata({
        time: 'TIMESTAMP',
        'measure_value::double': 'DOUBLE',
        room: 'VARCHAR',
        measure_name: 'VARCHAR',
      }),
      'results/room=a%2F1/measure_name=level/Q1_a.csv': lines('time|measure_value::double', `${time}|1.5`),
      'results/room=b/measure_name=flow/Q1_b.parquet': parquet,
    });
    expect(await server.cli('import', folder, '--database', 'Parted')).toMatchObject({ code: 0 });
    expect(await exported('Parted')).toBe(
      lines('room,measure_name,time,measure_value::double', `"a/1","level",${iso},1.5`, `"b","flow",${iso},2.5`),
    );
  });

  test.concurrent.each([
    [{ 'results/Q1_a.csv': 1, 'results/Q1_b.csv': 1 }, /lists .*Q1_b\.csv, which is missing/],
    [{ 'results/Q1_a.csv': 2 }, /the manifest lists 2 rows, but the file has 1/],
  ])('fails where the manifest lists %j', async (rows, message) => {
    const folder = folderOf({
      'Q1_x_manifest.json': manifest(rows),
      'results/Q1_a.csv': 'time,room,x\n1741946400,a,1',
    });
    expect(await server.cli('import', folder, '--dry-run')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  });
});
