// Two servers differ only in that one also has the plant South. A token that does not reach it must not be able to
// tell them apart, on any route: not by a result, a status or the hint of an error.

import { queryTypes, twinMakerQueryTypes } from '../../backend/contract/query';
import { loadConfig } from '../../backend/server/config';
import { startServer as startInProcess } from '../../backend/server/server';
import { scratchFolder } from '../support/paths';
import { send } from './route-request';
import {
  addPlant,
  importModel,
  meter,
  meterType,
  named,
  recordsFor,
  ROOT,
  ruleInto,
  secretOf,
  startWithTokens,
  TIME,
  timestream,
} from './two-plants';

/** `Souht` is within the limits, does not exist, and is a slip away from South. */
const NAMES = ['South', 'Souht', 'North', ''];
const reach = ['North', 'Souht'];
const tokens = [
  named('viewer', 'read', { workspaces: reach }),
  named('analyst', 'read', { databases: reach }),
  named('gateway', 'ingest', { workspaces: reach }),
  named('owner', 'admin', { workspaces: reach }),
];

/** Requests that name one workspace or database, in each of the places where some route looks for one. */
function probesFor(name, { path, target }) {
  const [entityId, statement] = ['south-meter', `SELECT count(*) FROM "${name}".Telemetry`];
  const workspaceArn = `arn:aws:iottwinmaker:us-east-1:000000000000:workspace/${name}`;
  const place = { workspaceId: name, entityId, componentName: 'Meter' };
  const query = { ...place, properties: ['Power'], from: 0, to: TIME + 1 };
  const graph = 'SELECT e.entityId FROM EntityGraph MATCH (e)';
  const message = { asset: entityId, Power: 1.5 };
  const bodies = target
    ? [
        {
          ...recordsFor(name, entityId, 1),
          QueryString: statement,
          StreamName: name,
          Data: Buffer.from(JSON.stringify(message)).toString('base64'),
          ResourceARN: `arn:aws:timestream:us-east-1:000000000000:database/${name}`,
          ...{ Tags: [{ Key: 'k', Value: 'v' }], TagKeys: ['k'], KmsKeyId: 'key' },
        },
        { QueryString: 'SHOW DATABASES' },
      ]
    : [
        '',
        { ...place, selectedProperties: ['Power'], queryStatement: graph, resourceARN: workspaceArn, tags: { k: 'v' } },
        { database: name, where: 'true', yes: true },
        ...(path.startsWith('/topics') ? [message] : []),
        { files: [{ name: 'm.json', content: { entities: [{ entityId: 'new', entityName: 'new' }] } }] },
        'time,assetId,Power\n2025-01-01T00:00:00Z,south-meter,1.5\n',
        'meter,assetId=south-meter Power=1.5 1750000000000000000',
      ];
  if (path === '/api/query') {
    const queries = [...queryTypes, ...twinMakerQueryTypes].map((queryType) => ({
      ...query,
      queryType,
      refId: queryType,
      statement: { sql: statement, graph }[queryType],
    }));
    bodies.push({ from: 0, to: TIME + 1, queries });
  }
  const searches = target
    ? ['']
    : [
        `workspaceId=${name}`,
        `workspaceId=${name}&isOn=false`,
        `database=${name}`,
        `db=${name}&bucket=${name}&q=SHOW+DATABASES`,
        `isRecursive=true&entityId=${entityId}&workspaceId=${name}&resourceARN=${workspaceArn}`,
      ];
  const parameterOf = (parameter) =>
    ({ workspaceId: name || 'none', entityId, componentTypeId: 'meter' })[parameter] ?? 'South';
  const isOwnRoute = /^\/(api|write|query$)/.test(path);
  return (isOwnRoute ? searches : searches.slice(-1)).flatMap((search) =>
    bodies.map((body) => ({
      parameterOf,
      search: search && `?${search}`,
      body: typeof body === 'string' ? body : JSON.stringify(body),
    })),
  );
}

/** Without what differs between any two servers: times, ids and the port. */
function comparable({ status, text }, { port }) {
  return `${status} ${text}`
    .replaceAll(`:${port}`, '')
    .replace(/[0-9a-f]{32}|[0-9a-f-]{36}/g, 'ID')
    .replace(/\d{10,}(\.\d+)?|\d{4}-\d\d-\d\d[T ][\d:.]+/g, 'TIME');
}

let alone, shared, routes;

beforeAll(async () => {
  [alone, shared] = await Promise.all([startWithTokens(tokens), startWithTokens(tokens)]);
  await Promise.all([addPlant(alone, 'North', 11.5), addPlant(shared, 'North', 11.5)]);
  await addPlant(shared, 'South', 77.25);
  // Topics belong to the whole server, and any sender is told whether a rule reads its own. This makes no table.
  expect(await alone.call('POST', '/rules/South', ruleInto('South', 'South'))).toMatchObject({ status: 200 });

  const config = { ...loadConfig(undefined), logLevel: 'silent' };
  const third = await startInProcess({ data: scratchFolder(), host: '127.0.0.1', port: 0, tokens: {}, config });
  await third.close();
  // Those that delete come last, so that the others find something.
  const deletes = ({ name }) => Number(name.startsWith('Delete'));
  routes = third.routes
    .filter(({ access, limits }) => access !== 'public' && limits !== 'refused')
    .toSorted((a, b) => deletes(a) - deletes(b));
});
afterAll(() => Promise.all([alone.stop(), shared.stop()]));

/** The requests whose replies differ between the two servers. */
async function differences(secret, among, names = NAMES) {
  const found = [];
  for (const route of among) {
    for (const probe of names.flatMap((name) => probesFor(name, route))) {
      if (route.method === 'GET' && probe.body !== '') continue;
      const ask = async (server) =>
        comparable(await send(server.url, route, { authorization: `Bearer ${secret}` }, probe), server);
      const replies = await Promise.all([alone, shared].map(ask));
      if (replies[0] !== replies[1] || replies[0].startsWith('500'))
        found.push({ route: route.name, ...probe, replies });
    }
  }
  return found;
}

async function south() {
  const replies = await Promise.all([
    shared.call('GET', '/workspaces/South'),
    shared.call('GET', '/api/export/model?workspaceId=South'),
    shared.call('GET', '/api/export/telemetry?database=South'),
    timestream(shared, 'DescribeDatabase', { DatabaseName: 'South' }),
    timestream(shared, 'DescribeTable', { DatabaseName: 'South', TableName: 'Telemetry' }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200, 200]);
  return replies.map(({ body }) => body);
}

test('a token without limits tells the servers apart by these requests', async () => {
  const reading = routes.filter(({ access }) => access === 'read');
  const telling = new Set((await differences(ROOT, reading, ['South'])).map(({ route }) => route));
  const some = [
    'QueryData',
    'Query',
    'ExecuteQuery',
    'GetEntity',
    'GetPropertyValue',
    'ListTables',
    'ListTagsForResource',
  ];
  expect([...telling]).toEqual(expect.arrayContaining([...some, 'Lookup:entities', 'ExportModel', 'ExportTelemetry']));
});

test('the notice of an empty series suggests no database of another', async () => {
  const notices = [];
  for (const server of [alone, shared]) {
    await importModel(server, 'Souht', { componentTypes: [meterType('meter')], entities: [meter('m', 'meter', 'm')] });
    const ask = async (client) =>
      JSON.stringify(await client.query({ queryType: 'history', workspaceId: 'Souht', entityId: 'm' }));
    notices.push([await ask(server), await ask(server.as(secretOf('viewer')))].map((text) => text.includes('South')));
    await server.call('DELETE', '/workspaces/Souht?isRecursive=true');
  }
  expect(notices).toEqual([
    [false, false],
    [true, false],
  ]);
});

test.each(tokens)('$name cannot, and changes nothing in South', async ({ token, role }) => {
  const before = await south();
  const admitting = routes.filter(({ access }) => role === 'admin' || access === role || access === 'token');
  expect((await differences(token, admitting)).slice(0, 5)).toEqual([]);
  expect(await south()).toEqual(before);
});
