import {
  CreateWorkspaceCommand,
  GetWorkspaceCommand,
  IoTTwinMakerClient,
  ListEntitiesCommand,
  ListTagsForResourceCommand,
  TagResourceCommand,
  UntagResourceCommand,
} from '@aws-sdk/client-iottwinmaker';
import { CreateDatabaseCommand, ListDatabasesCommand, TimestreamWriteClient } from '@aws-sdk/client-timestream-write';
import { loadConfig } from '../../backend/server/config';
import { startServer as startInProcess } from '../../backend/server/server';
import { scratchFolder } from '../support/paths';
import { startServer, twinscope } from '../support/server';
import { send } from './route-request';

const tokens = { write: 'w-7f3a9c1e', read: 'r-2b8d4e6f' };

describe('every route of the table', () => {
  const config = loadConfig(undefined);
  const start = (tokens) =>
    startInProcess({
      data: scratchFolder(),
      host: '127.0.0.1',
      port: 0,
      tokens,
      config: { ...config, logLevel: 'silent', limits: { ...config.limits, wrongTokens: 1000 } },
    });
  let guarded, open;
  beforeAll(async () => ([guarded, open] = await Promise.all([start(tokens), start({})])));
  afterAll(() => Promise.all([guarded.close(), open.close()]));

  /** The names of the routes that do not refuse these headers. */
  async function admitting(server, headers, refusal) {
    const names = new Set();
    for (const route of server.routes) {
      const { status, text } = await send(server.url, route, headers);
      if (![400, 401, 403].includes(status) || !refusal.test(text)) names.add(route.name);
    }
    return [...names].sort();
  }

  test('refuses a caller with no token or a wrong one, bar the health check and the static page', async () => {
    const publicRoutes = ['Health', 'InfluxHealth', 'InfluxPing', 'Workbench', 'WorkbenchFile'];
    expect(await admitting(guarded, {}, /needs a token/)).toEqual(publicRoutes);
    expect(await admitting(guarded, { authorization: 'Bearer guess' }, /wrong token/)).toEqual(publicRoutes);
  });

  test('admits the read token to every operation that AWS names as one that reads', async () => {
    const refusing = [];
    for (const route of guarded.routes.filter(({ name }) => /^(Iot)?(Get|List|Describe)/.test(name))) {
      const { status } = await send(guarded.url, route, { authorization: `Bearer ${tokens.read}` });
      if (status === 401 || status === 403) refusing.push(route.name);
    }
    expect(refusing).toEqual([]);
  });

  test('admits the write token', async () => {
    const admitted = await admitting(
      guarded,
      { authorization: `Bearer ${tokens.write}` },
      /(wrong|needs a|read) token/,
    );
    expect(admitted).toEqual([...new Set(guarded.routes.map(({ name }) => name))].sort());
  });

  test.each([
    [{ origin: 'https://example.org' }, /Origin/],
    [{ origin: 'http://127.0.0.1:1' }, /Origin/],
    [{ origin: 'null' }, /Origin/],
    [{ host: 'rebound.example.org' }, /Host/],
    [{ host: '127.0.0.1.example.org' }, /Host/],
  ])('with no token set, refuses a page of another site: %j', async (headers, refusal) => {
    expect(await admitting(open, headers, refusal)).toEqual([]);
  });

  test("with no token set, admits the server's own page", async () => {
    const health = { method: 'GET', path: '/healthz' };
    expect(await send(open.url, health, { origin: open.url })).toMatchObject({ status: 200 });
    expect(await send(open.url, health, { host: 'localhost:9', origin: 'http://localhost:9' })).toMatchObject({
      status: 200,
    });
  });

  test('is all there is: any other path needs the token before it is found missing', async () => {
    const nothing = { method: 'POST', path: '/nothing' };
    expect(await send(guarded.url, nothing)).toMatchObject({ status: 401 });
    expect(await send(open.url, nothing)).toEqual({
      status: 404,
      text: expect.stringContaining('no route answers POST /nothing'),
    });
    expect(await send(open.url, { method: 'GET', path: '/workspaces/%zz' })).toMatchObject({ status: 400 });
  });
});

describe("AWS's clients", () => {
  let server;
  beforeAll(
    async () =>
      (server = await startServer({ token: tokens.write, readToken: tokens.read, config: { logLevel: 'debug' } })),
  );
  afterAll(() => server.stop());

  const settings = (secretAccessKey, extra = {}) => ({
    ...server.aws,
    credentials: { accessKeyId: 'ANY', secretAccessKey },
    ...extra,
  });
  const denied = (message) => ({ name: 'AccessDeniedException', message: expect.stringMatching(message) });

  /** A client whose requests are changed after they were signed. */
  function altering(change) {
    const client = new TimestreamWriteClient(settings(tokens.write));
    const step = (next) => (args) => {
      change(args.request);
      return next(args);
    };
    client.middlewareStack.add(step, { step: 'deserialize', priority: 'low' });
    return client;
  }

  test('are admitted with the token as their secret key, whatever the key id, region, path and query string', async () => {
    const credentials = { accessKeyId: 'some/key', secretAccessKey: tokens.write, sessionToken: 'session' };
    const client = new IoTTwinMakerClient({ ...server.aws, region: 'eu-north-1', credentials });
    const { arn } = await client.send(new CreateWorkspaceCommand({ workspaceId: 'Signed' }));
    expect(await client.send(new GetWorkspaceCommand({ workspaceId: arn }))).toMatchObject({ workspaceId: 'Signed' });
    await client.send(new TagResourceCommand({ resourceARN: arn, tags: { 'z z': '1', 'a+é': '2', kept: '3' } }));
    await client.send(new UntagResourceCommand({ resourceARN: arn, tagKeys: ['z z', 'a+é'] }));
    expect((await client.send(new ListTagsForResourceCommand({ resourceARN: arn }))).tags).toEqual({ kept: '3' });
  });

  test('may read but not write with the read token', async () => {
    const client = new TimestreamWriteClient(settings(tokens.read));
    await expect(client.send(new CreateDatabaseCommand({ DatabaseName: 'one' }))).rejects.toMatchObject(
      denied(/may only read/),
    );
    expect(await client.send(new ListDatabasesCommand({}))).toMatchObject({ Databases: [] });
  });

  test('are refused with another secret key', async () => {
    const call = new IoTTwinMakerClient(settings('guess')).send(new ListEntitiesCommand({ workspaceId: 'Signed' }));
    await expect(call).rejects.toMatchObject(denied(/wrong token/));
  });

  test.each([
    ['body', (request) => (request.body = '{"DatabaseName":"two"}'), /not the hash of the body|altered/],
    ['operation', (request) => (request.headers['x-amz-target'] = 'Timestream_20181101.DeleteDatabase'), /altered/],
  ])('are refused when the %s is changed after signing', async (_what, change, message) => {
    await expect(altering(change).send(new CreateDatabaseCommand({ DatabaseName: 'one' }))).rejects.toMatchObject(
      denied(message),
    );
    expect(await altering(() => undefined).send(new ListDatabasesCommand({}))).toMatchObject({ Databases: [] });
  });

  test('are refused past 15 minutes of clock skew, and admitted within it', async () => {
    const skewed = (minutes) =>
      new TimestreamWriteClient(settings(tokens.write, { systemClockOffset: minutes * 60_000 })).send(
        new ListDatabasesCommand({}),
      );
    await expect(skewed(-16)).rejects.toMatchObject(denied(/more than 15 minutes/));
    await expect(skewed(16)).rejects.toMatchObject(denied(/more than 15 minutes/));
    await expect(skewed(-14)).resolves.toMatchObject({ Databases: [] });
  });

  test('leave no secret in the debug log or the metrics', async () => {
    const { body } = await server.call('GET', '/metrics');
    expect(server.output.stderr).toContain('"operation":"CreateDatabase"');
    for (const secret of [tokens.write, tokens.read, 'Signature='])
      expect(server.output.stderr + server.output.stdout + body).not.toContain(secret);
  });
});

test.each([
  [{}, ['--host', '0.0.0.0'], /with no token the server listens on loopback alone; set TWINSCOPE_TOKEN/],
  [{ TWINSCOPE_TOKEN: 'same', TWINSCOPE_READ_TOKEN: 'same' }, [], /must differ/],
])('the server does not start with the tokens %j and %j', async (env, flags, message) => {
  const result = await twinscope(['serve', '--data', scratchFolder(), '--port', '0', ...flags], { env });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});
