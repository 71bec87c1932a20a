import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { startServer } from '../support/server';

const token = 'the-token-of-the-admin';
const tokens = [
  { name: 'north', token: 'the-token-of-north', role: 'admin', workspaces: ['North'] },
  { name: 'modeller', token: 'the-token-of-modeller', role: 'admin', workspaces: ['Apart'], databases: ['Other'] },
  { name: 'logger', token: 'the-token-of-logger', role: 'ingest' },
];

let server;
beforeAll(async () => (server = await startServer({ token, config: { tokens } })));
afterAll(() => server.stop());

function fileOf(name, content, folder = scratchFolder()) {
  writeFileSync(path.join(folder, name), content);
  return path.join(folder, name);
}

const equipment = `Tag,Name,Type,Line,Fed by
TK 1,Tank,Tank,,
P-1,Pump,Pump,Line 1,TK 1
M-1,Mixer,Mixer,Line 1,P-1
K-1,Compressor,Compressor,,
`;
const history = `Time,TK 1.Temp,P-1.Temp,M-1.Temp,K-1.Temp
2026-06-01 10:00,10,20,30,40
2026-06-01 10:01,11,21,31,41
`;

async function downstream(workspaceId) {
  const statement = `SELECT m FROM EntityGraph MATCH (m)-[:fedBy]->+(t) WHERE t.entityName = 'Tank'`;
  const range = { from: '2026-06-01T10:00:00Z', to: '2026-06-01T11:00:00Z' };
  const { frames } = await server.query({ queryType: 'history', workspaceId, statement }, range);
  return Object.fromEntries(frames.map(seriesOf).map(({ labels, values }) => [labels.entityId, values]));
}

const chart = { 'P-1': [20, 21], 'M-1': [30, 31] };

test('two commands, in either order, give a chart of all that the tank feeds', async () => {
  const files = [fileOf('equipment.csv', equipment), fileOf('history.csv', history)];
  const first = await server.cli('import', files[0], '--workspace', 'Plant');
  expect(first).toMatchObject({ code: 0, stderr: '' });
  expect(first.stdout).toMatch(/Fed by +TK 1 +relationship fedBy +--as 'Fed by=text'/);
  expect(first.stdout).toContain('entities: 5 created, 0 updated, 0 unchanged\n  relationships: 2 isChildOf, 2 fedBy');
  const second = await server.cli('import', files[1], '--workspace', 'Plant');
  expect(second.stdout).toContain('Plant: discovery has 4 series on 4 entities.');
  expect(await downstream('Plant')).toEqual(chart);

  expect((await server.cli('import', ...files.toReversed(), '--workspace', 'Reversed')).code).toBe(0);
  const exported = async (id) => (await server.call('GET', `/api/export/model?workspaceId=${id}`)).body;
  expect(await exported('Reversed')).toEqual(await exported('Plant'));
});

test('one command takes a folder of both, with a pattern for the tags', async () => {
  const folder = scratchFolder();
  fileOf('equipment.csv.gz', gzipSync(equipment), folder);
  fileOf('history.csv', history.replaceAll('.Temp', '_Temp'), folder);
  expect((await server.cli('import', folder, '--workspace', 'Tagged', '--tags', '{asset}_{property}')).code).toBe(0);
  expect(await downstream('Tagged')).toEqual(chart);
});

test('a dry run of a faulty list shows the columns and the rows at fault, and fails', async () => {
  const run = await server.cli('import', fileOf('a.csv', equipment.replace(/P-1\n/, 'P-2\n')), '--dry-run');
  expect(run).toMatchObject({ code: 1, stdout: expect.stringContaining('relationship fedBy') });
  expect(run.stderr).toContain('row 4: Fed by: no row has the id "P-2"');
});

test('--discover makes a twin of telemetry alone', async () => {
  const run = await server.cli('import', fileOf('a.csv', history), '--database', 'Bare', '--discover');
  expect(run.stdout).toContain('Bare: discovery has 4 series on 4 entities, of which it made 4.');
});

test('a folder of DTDL is one model', async () => {
  const folder = scratchFolder();
  fileOf('pump.json', '{"@id": "dtmi:acme:Pump;1", "@type": "Interface"}', folder);
  fileOf(
    'twins.ndjson',
    '{"Section": "Twins"}\n{"$dtId": "p1", "$metadata": {"$model": "dtmi:acme:Pump;1"}}\n',
    folder,
  );
  fileOf('package.json', '{"name": "models"}', folder);
  const run = await server.cli('import', folder, '--workspace', 'Azure');
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining('entities: 1 created') });
});

test('with progress, the last line is the report or the error', async () => {
  const events = async (body) => {
    const url = `${server.url}/api/import/file?workspaceId=Lines&progress=true`;
    const reply = await fetch(url, { method: 'POST', body, headers: { authorization: `Bearer ${token}` } });
    return (await reply.text())
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  };
  expect(await events(equipment)).toMatchObject([{ progress: { done: 0 } }, { report: { kind: 'equipment' } }]);
  expect((await events(history)).at(-1).report).toMatchObject({
    kind: 'telemetry',
    stored: 8,
    discovery: { properties: 4 },
  });
  expect((await events('Tag,Parent\nA1,A1')).at(-1).error.message).toContain('cycle');
});

test('a token imports only what its role and its limits allow', async () => {
  const post = (name, query, body) =>
    server.call('POST', `/api/import/file?${query}`, body, { authorization: `Bearer the-token-of-${name}` });
  expect((await post('north', 'workspaceId=North', equipment)).body.discovery.isOn).toBe(true);
  expect((await post('north', 'workspaceId=North', history)).body.discovery.properties).toBe(4);
  for (const [name, query, body] of [
    ['north', 'workspaceId=South', equipment],
    ['north', 'workspaceId=South&dryRun=true', history],
    ['modeller', 'workspaceId=Apart', history],
    ['modeller', 'workspaceId=Apart&discover=true', equipment],
    ['logger', 'workspaceId=North', equipment],
    ['logger', 'workspaceId=North&discover=true', history],
    ['logger', 'workspaceId=North&overwrite=true', history],
  ]) {
    expect([name, query, (await post(name, query, body)).status]).toEqual([name, query, 403]);
  }
  // Discovery's report would name what neither of these may read.
  for (const { status, body } of [
    await post('modeller', 'workspaceId=Apart', equipment),
    await post('logger', 'workspaceId=North', history),
  ]) {
    expect([status, body.discovery]).toEqual([200, undefined]);
  }
});
