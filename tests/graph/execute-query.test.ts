import { IoTTwinMaker, paginateExecuteQuery } from '@aws-sdk/client-iottwinmaker';
import { TimestreamWrite } from '@aws-sdk/client-timestream-write';
import { stringifyJson } from '../../backend/contract/json';
import { eventually, startServer } from '../support/server';
import { network } from './fixture';
import { plant } from './plant';

const G = 'FROM EntityGraph MATCH';
const NODES = 120;
const RUNAWAY = `SELECT COUNT(*) ${G} (a)-[]-{1,30}(b)`;

let server;
let client;

beforeAll(async () => {
  server = await startServer({
    config: {
      limits: {
        graphTimeoutMs: 600_000,
        openPagingTokens: 3,
        resultRows: 10_000,
        graphMemoryBytes: 2 ** 24,
        resultBytes: 2 ** 20,
        pagedRows: 20_000,
      },
    },
    env: { NODE_OPTIONS: '--max-old-space-size=160' },
  });
  client = new IoTTwinMaker(server.aws);
  const ring = network(NODES, (n) => [(n + 1) % NODES, (n + 7) % NODES]);
  for (const [workspaceId, content] of Object.entries({ Plant: plant, Ring: ring, Changing: ring })) {
    await server.call(
      'POST',
      `/api/import/model?workspaceId=${workspaceId}`,
      stringifyJson({ files: [{ name: 'model', content }] }),
    );
  }
});

afterAll(() => server.stop());

const execute = (workspaceId, queryStatement, more = {}) =>
  client.executeQuery({ workspaceId, queryStatement, ...more });
const valuesOf = ({ rows }) => rows.map(({ rowData }) => rowData[0]);
const failure = (name, message) => ({ name, message: expect.stringContaining(message) });

async function metric(pattern) {
  return Number(pattern.exec((await server.call('GET', '/metrics')).body)?.[1]);
}

test('gives NODE, EDGE, VALUE and PATH columns', async () => {
  const before = Date.now();
  const { columnDescriptions, rows, nextToken } = await execute(
    'Plant',
    `SELECT m, r, o.nothing, p ${G} p = (o)<-[r:feed]-(m) WHERE m.entityId = 'm2'`,
  );
  expect(columnDescriptions.map(({ name, type }) => `${name} ${type}`)).toEqual([
    'm NODE',
    'r EDGE',
    'nothing VALUE',
    'path PATH',
  ]);
  const edge = { relationshipName: 'feed', sourceEntityId: 'm2', targetEntityId: 'oven' };
  const properties = [
    { propertyName: 'capacity', propertyValue: 400 },
    { propertyName: 'model', propertyValue: 'MX' },
    ...['serial', 'speeds', 'bowl', 'Temperature'].map((propertyName) => ({ propertyName })),
  ];
  const node = {
    arn: 'arn:aws:iottwinmaker:us-east-1:000000000000:workspace/Plant/entity/m2',
    creationDate: expect.closeTo(before, -6),
    lastUpdateDate: expect.closeTo(before, -6),
    entityId: 'm2',
    entityName: 'Mixer 2',
    workspaceId: 'Plant',
    description: '',
    components: [{ componentName: 'Mixer', componentTypeId: 'mixer', properties }],
  };
  const path = [{ entityId: 'oven', entityName: 'Oven' }, edge, { entityId: 'm2', entityName: 'Mixer 2' }];
  expect(rows).toEqual([
    { rowData: [node, { ...edge, sourceComponentName: 'Mixer', sourceComponentTypeId: 'mixer' }, null, { path }] },
  ]);
  expect(nextToken).toBeUndefined();
});

test('writes a 64-bit integer with all its digits', async () => {
  const body = JSON.stringify({ workspaceId: 'Plant', queryStatement: `SELECT MAX(property(m, 'serial')) ${G} (m)` });
  const response = await fetch(`${server.url}/queries/execution`, { method: 'POST', body });
  expect(await response.text()).toContain('[9007199254740993]');
});

test('pages hold 50 rows unless told, and the last has no token', async () => {
  const sizes = [];
  for await (const { rows } of paginateExecuteQuery(
    { client },
    { workspaceId: 'Ring', queryStatement: `SELECT e ${G} (e)` },
  )) {
    sizes.push(rows.length);
  }
  expect(sizes).toEqual([50, 50, 20]);
  expect(await execute('Ring', `SELECT e ${G} (e) LIMIT 7`, { maxResults: 7, nextToken: '' })).not.toHaveProperty(
    'nextToken',
  );
});

test('a page of large rows ends early, and the next goes on from there', async () => {
  const request = { workspaceId: 'Ring', queryStatement: `SELECT e.entityId${', e'.repeat(20)} ${G} (e)` };
  const pages = [];
  for await (const page of paginateExecuteQuery({ client, pageSize: NODES }, request)) pages.push(valuesOf(page));
  expect(pages.length).toBeGreaterThan(1);
  expect(pages.flat().sort()).toEqual(Array.from({ length: NODES }, (_, n) => `n${n}`).sort());
});

test('pages neither repeat nor skip rows while the twin changes, and a write shows in the next query', async () => {
  const workspaceId = 'Changing';
  const statement = `SELECT e.entityId ${G} (e) ORDER BY 1`;
  const all = Array.from({ length: NODES }, (_, n) => `n${n}`).sort();
  const seen = [];
  let nextToken;
  do {
    const page = await execute(workspaceId, statement, { maxResults: 40, nextToken });
    if (nextToken)
      expect((await execute(workspaceId, statement, { maxResults: 40, nextToken })).rows).toEqual(page.rows);
    seen.push(...valuesOf(page));
    ({ nextToken } = page);
    await client.createEntity({ workspaceId, entityId: `a${seen.length}`, entityName: 'Early' });
    await client.deleteEntity({ workspaceId, entityId: all.at(-seen.length / 40) });
  } while (nextToken);
  expect(seen).toEqual(all);
  const after = valuesOf(await execute(workspaceId, statement, { maxResults: NODES }));
  expect(after).toEqual(['a120', 'a40', 'a80', ...all.slice(0, -3)]);
});

test('a token is refused for another statement or workspace, when made up, and past limits.openPagingTokens', async () => {
  const statement = `SELECT e ${G} (e)`;
  const { nextToken } = await execute('Ring', statement);
  const another = failure('ValidationException', 'another queryStatement or workspaceId');
  await expect(execute('Ring', `${statement} LIMIT 99`, { nextToken })).rejects.toMatchObject(another);
  await expect(execute('Changing', statement, { nextToken })).rejects.toMatchObject(another);
  await expect(execute('Ring', statement, { nextToken: 'H7ky' })).rejects.toMatchObject(
    failure('ValidationException', 'unknown'),
  );
  for (let held = 0; held < 3; held++) await execute('Ring', statement);
  await expect(execute('Ring', statement, { nextToken })).rejects.toMatchObject(
    failure('ValidationException', 'limits.openPagingTokens'),
  );
});

test.each([
  [
    'Plant',
    'SELECT e\nFROM EntityGraph MATCH (e',
    {},
    'ValidationException',
    'Invalid QueryStatement: line 2:26: expected WHERE or ")"',
  ],
  ['Plnat', `SELECT e ${G} (e)`, {}, 'ResourceNotFoundException', 'did you mean "Plant"?'],
  ['Plant', `SELECT e ${G} (e)`, { maxResults: 0 }, 'ValidationException', 'maxResults'],
  ['Ring', `SELECT a, b ${G} (a)-[]-{1,10}(b)`, {}, 'ServiceQuotaExceededException', 'limits.resultRows'],
  ['Ring', `SELECT p ${G} p = (a)-[]-{1000}(b)`, {}, 'ServiceQuotaExceededException', 'limits.graphMemoryBytes'],
  [
    'Ring',
    `SELECT ${'[a],'.repeat(5000)} b ${G} (a), (b)`,
    {},
    'ServiceQuotaExceededException',
    'limits.graphMemoryBytes',
  ],
  ['Ring', `SELECT ${'a,'.repeat(5000)} a ${G} (a) LIMIT 1`, {}, 'ServiceQuotaExceededException', 'limits.resultBytes'],
  [
    'Ring',
    `SELECT ${'1,'.repeat(100)} 1 ${G} (a), (b) LIMIT 9000`,
    {},
    'ServiceQuotaExceededException',
    'limits.pagedRows',
  ],
])('refuses request %# with its cause, within a small heap', async (workspaceId, statement, more, name, message) => {
  await expect(execute(workspaceId, statement, more)).rejects.toMatchObject(failure(name, message));
  expect(await metric(/^twinscope_graph_held_bytes (\S+)/m)).toBe(0);
});

test('other requests are answered during a runaway, which ends when its client hangs up', async () => {
  const hangUp = new AbortController();
  const runaway = client.executeQuery({ workspaceId: 'Ring', queryStatement: RUNAWAY }, { abortSignal: hangUp.signal });
  const running = () => metric(/twinscope_queries_in_flight{state="running"} (\S+)/);
  await eventually(async () => expect(await running()).toBe(1));
  expect(valuesOf(await execute('Ring', `SELECT COUNT(*) ${G} (e)`))).toEqual([NODES]);
  hangUp.abort();
  await expect(runaway).rejects.toMatchObject({ name: 'AbortError' });
  await eventually(async () => expect(await running()).toBe(0));
  expect(await metric(/twinscope_graph_statement_duration_seconds_count{outcome="cancelled"} (\S+)/)).toBe(1);
});

test('latest() gives the newest stored value as of now', async () => {
  const timestream = new TimestreamWrite(server.aws);
  const table = { DatabaseName: 'Plant', TableName: 'Telemetry' };
  await timestream.createDatabase(table);
  await timestream.createTable(table);
  const readings = [
    ['m1', -9000, 95],
    ['m1', -5000, 70],
    ['m2', -5000, 80],
    ['m2', 600_000, 10],
  ];
  const Records = readings.map(([entityId, ms, value]) => ({
    Dimensions: Object.entries({ entityId, componentName: 'Mixer' }).map(([Name, Value]) => ({ Name, Value })),
    MeasureName: 'Temperature',
    MeasureValue: String(value),
    Time: String(Date.now() + ms),
  }));
  await timestream.writeRecords({ ...table, Records });
  const { rows } = await execute(
    'Plant',
    `SELECT m.entityId, latest(m, 'Temperature') AS t ${G} (m) WHERE latest(m, 'Temperature') IS NOT MISSING ORDER BY t`,
  );
  expect(rows.map(({ rowData }) => rowData)).toEqual([
    ['m1', 70],
    ['m2', 80],
    ['m3', null],
  ]);
});
