import { Writable } from 'node:stream';
import { pino } from 'pino';
import { testRuntime } from '../support/runtime';
import { eventually, freePort } from '../support/server';
import {
  arnOf,
  at,
  DAY,
  entity,
  externalId,
  functionsOf,
  iso,
  openPlant,
  pairsOf,
  RAW,
  record,
  series,
  signal,
  text,
} from './fixture';
import { referenceConnector } from './reference-connector';
import { Answer, awsAt, awsError, hosting, never, standIn } from './stand-ins';

const propertyDefinitions = {
  assetId: externalId,
  assetType: { ...text, defaultValue: { stringValue: 'Pump' } },
  Flow: series('DOUBLE'),
  Count: series('LONG'),
  On: series('BOOLEAN'),
  Spectrum: series('LIST', 'DOUBLE'),
};
const pumps = Array.from({ length: 40 }, (_, place) => `pump-${place}`);

let plant, host;

beforeAll(async () => {
  [plant, host] = await Promise.all([openPlant(), standIn(never)]);
  await plant.model('Plant', {
    componentTypes: [
      { componentTypeId: 'pump', propertyDefinitions, functions: functionsOf('dataReaderByEntity', 'dataWriter') },
      { componentTypeId: 'pump.big', extendsFrom: ['pump'] },
      { componentTypeId: 'valve', propertyDefinitions, functions: functionsOf('dataReaderByComponentType') },
      { componentTypeId: 'tank', propertyDefinitions },
    ],
    entities: [
      ...pumps.map((id) => entity(id, 'pump', { assetId: id })),
      entity('big', 'pump.big', { assetId: 'big' }),
      entity('v1', 'valve', { assetId: 'a' }),
      entity('v2', 'valve', { assetId: 'b' }),
      entity('tank', 'tank', { assetId: 'tank' }),
    ],
  });
  await plant.store('Plant', [record({ assetId: 'tank' }, 'Flow', at(1), 7)]);
});

afterAll(() => Promise.all([plant.close(), host.close()]));

beforeEach(() => Object.assign(host, { requests: [], mostOpen: 0 }));

const readOf = (entityId, name = 'Flow') => plant.readOf('Plant', entityId, name);
const reply = (values, propertyName = 'Flow') => ({
  propertyValues: [{ entityPropertyReference: { propertyName }, values }],
});
const onePoint = reply([{ time: iso(1), value: { doubleValue: 1.5 } }]);
const arns = ['dataReaderByEntity', 'dataReaderByComponentType', 'dataWriter'].map(arnOf);

function connect(kind, settings = {}, runtime = undefined) {
  const address = kind === 'http' ? { url: host.url } : awsAt(host);
  return plant.connect([{ kind, name: 'historian', arns, ...address, ...settings }], runtime);
}

async function failureOf(connectors, reads = [readOf('pump-0')]) {
  const { failures } = await connectors.read(reads, DAY, RAW, signal);
  expect(failures).toHaveLength(1);
  return { kind: failures[0].kind, message: failures[0].message };
}

describe.each(['lambda', 'http'])('a %s connector', (kind) => {
  test("that throws fails with the connector, the entity and its own message, and spares the others' points", async () => {
    host.handle = hosting(({ entityId }) =>
      entityId === 'pump-1' ? Promise.reject(new TypeError('no such tag')) : onePoint,
    );
    const { points, failures } = await connect(kind).read(
      ['pump-0', 'pump-1', 'tank'].map((id) => readOf(id)),
      DAY,
      RAW,
      signal,
    );
    expect(points.map((each) => each?.values)).toEqual([[1.5], undefined, [7]]);
    expect(failures).toMatchObject([{ kind: 'connectorFailure' }]);
    expect(failures[0].message).toMatch(
      /^the connector "historian" failed for the entity "pump-1": .*TypeError: no such tag$/,
    );
  });

  test('that hangs times out once, not once per entity, and is hung up on', async () => {
    host.handle = never;
    const runtime = testRuntime();
    const connectors = connect(kind, { timeout: '300ms', concurrency: 2 }, runtime);
    const { points, failures } = await connectors.read(
      [...pumps, 'tank'].map((id) => readOf(id)),
      DAY,
      RAW,
      signal,
    );
    expect(points.at(-1).values).toEqual([7]);
    expect(failures).toMatchObject([
      { kind: 'connectorTimeout', message: expect.stringContaining('no answer within 300ms') },
    ]);
    expect(host.requests.length).toBeLessThanOrEqual(2);
    await eventually(() => expect(host.open).toBe(0));
    expect(await runtime.metrics.metrics()).toContain(
      'twinscope_connector_calls_total{connector="historian",operation="read",outcome="timeout"} 1',
    );
  });

  test('is hung up on when the caller leaves', async () => {
    host.handle = never;
    const caller = new AbortController();
    const reading = connect(kind).read([readOf('pump-0')], DAY, RAW, caller.signal);
    await eventually(() => expect(host.requests).toHaveLength(1));
    caller.abort(new Error('gone'));
    await expect(reading).rejects.toThrow('gone');
    await eventually(() => expect(host.open).toBe(0));
  });

  test('gets no more calls at once than its concurrency, over all queries', async () => {
    const waiting = [];
    host.handle = () =>
      new Promise((resolve) => {
        if (waiting.push(resolve) === 3) setImmediate(() => waiting.splice(0).forEach((answer) => answer(onePoint)));
      });
    const connectors = connect(kind, { concurrency: 3 });
    const queries = [0, 1, 2].map(() =>
      connectors.read(
        pumps.slice(0, 3).map((id) => readOf(id)),
        DAY,
        RAW,
        signal,
      ),
    );
    expect((await Promise.all(queries)).flatMap(({ failures }) => failures)).toEqual([]);
    expect(host.mostOpen).toBe(3);
  });

  test('whose reply is too large is refused by the name of the limit', async () => {
    host.handle = () => ({ ...onePoint, padding: 'x'.repeat(5000) });
    expect(await failureOf(connect(kind, {}, testRuntime({ connectorReplyBytes: 4000 })))).toEqual({
      kind: 'connectorFailure',
      message: expect.stringContaining('the limit is 4000 (limits.connectorReplyBytes)'),
    });
  });

  test('that is down fails with the reason', async () => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const { message } = await failureOf(connect(kind, kind === 'http' ? { url } : { endpoint: url, maxAttempts: 1 }));
    expect(message).toContain('ECONNREFUSED');
  });
});

describe('a reply', () => {
  const flow = (value) => ({ time: iso(1), value });
  test.each([
    ['a number as a string', 'Flow', [flow({ doubleValue: '60.0' })], [[at(1), 60]]],
    ["Python's booleans", 'On', [flow({ booleanValue: 'True' })], [[at(1), true]]],
    ['a long past 2^53', 'Count', [flow({ longValue: '9007199254740993' })], [[at(1), 9007199254740993n]]],
    ['null members', 'Flow', [flow({ stringValue: null, doubleValue: 2 })], [[at(1), 2]]],
    ['gaps', 'Flow', [flow({ doubleValue: 'None' }), flow({ doubleValue: 'nan' }), flow(null)], []],
    ['a list', 'Spectrum', [flow({ listValue: [{ doubleValue: '1.5' }] })], [[at(1), [1.5]]]],
    [
      'nine fraction digits',
      'Flow',
      [{ time: '2024-03-01T00:00:01.000000007Z', value: { doubleValue: 1 } }],
      [[at(1) + 7n, 1]],
    ],
    ['an offset', 'Flow', [{ time: '2024-03-01T02:00:01+02:00', value: { doubleValue: 1 } }], [[at(1), 1]]],
    [
      'a timestamp alone',
      'Flow',
      [{ timestamp: Date.parse(iso(1)) / 1000 + 0.287, value: { doubleValue: 1 } }],
      [[at(1.287), 1]],
    ],
    [
      'points out of order and range',
      'Flow',
      [2, -5, 1].map((second) => ({ time: iso(second), value: { integerValue: second } })),
      [
        [at(1), 1],
        [at(2), 2],
      ],
    ],
    [
      'values of several types',
      'Flow',
      [flow({ doubleValue: 1.5 }), { time: iso(2), value: { stringValue: '2' } }],
      [
        [at(1), 1.5],
        [at(2), 2],
      ],
    ],
    ['no values', 'Flow', null, []],
  ])('may hold %s', async (_, name, values, expected) => {
    host.handle = () => ({ ...reply(values, name), nextToken: null });
    const { points, failures } = await connect('http').read([readOf('pump-0', name)], DAY, RAW, signal);
    expect(failures).toEqual([]);
    expect(pairsOf(points[0])).toEqual(expected);
  });

  test.each([
    [{}, 'its reply is faulty: propertyValues: '],
    [reply([{ value: { doubleValue: 1 } }]), 'propertyValues[0].values[0]: the point has no usable time'],
    [reply([{ time: 'yesterday', value: { doubleValue: 1 } }]), 'no usable time'],
    [reply([{ timestamp: Date.parse(iso(1)), value: { doubleValue: 1 } }]), 'no usable time'],
    [reply([flow({ doubleValue: 'hot' })]), 'values[0].value: expected a value such as'],
    ['<html>', 'its reply is faulty: line 1:1: not valid JSON'],
    [{ errorType: 'KeyError', errorMessage: "'tag'" }, "KeyError: 'tag'"],
    [new Answer(503, 'try later'), 'HTTP 503: try later'],
  ])('is a failure if it is %j', async (answer, expected) => {
    host.handle = () => answer;
    expect(await failureOf(connect('http'))).toEqual({
      kind: 'connectorFailure',
      message: expect.stringContaining(expected),
    });
  });

  test('about another entity is not taken for this one', async () => {
    const [{ values }] = onePoint.propertyValues;
    host.handle = () => ({
      propertyValues: [{ entityPropertyReference: { entityId: 'pump-9', propertyName: 'Flow' }, values }],
    });
    expect((await connect('http').read([readOf('pump-0')], DAY, RAW, signal)).points[0].values).toEqual([]);
  });
});

describe('paging', () => {
  test('goes on past empty pages', async () => {
    host.handle = ({ json }) =>
      json.nextToken === '..' ? onePoint : { propertyValues: [], nextToken: `${json.nextToken ?? ''}.` };
    expect((await connect('http').read([readOf('pump-0')], DAY, RAW, signal)).points[0].values).toEqual([1.5]);
  });

  test('that never ends stops at maxPages', async () => {
    host.handle = () => ({ ...onePoint, nextToken: 'again' });
    expect((await failureOf(connect('http', { maxPages: 4 }))).message).toContain('more than 4 pages (its maxPages)');
    expect(host.requests).toHaveLength(4);
  });

  test('stops at the limit on points', async () => {
    host.handle = () => ({ ...onePoint, nextToken: 'again' });
    const connectors = connect('http', {}, testRuntime({ resultPoints: 5 }));
    await expect(connectors.read([readOf('pump-0')], DAY, RAW, signal)).rejects.toThrow('limits.resultPoints');
  });

  test('stops at the first point when only the latest is wanted', async () => {
    host.handle = () => ({ ...onePoint, nextToken: 'again' });
    expect((await connect('http').latest([readOf('pump-0')], at(9), signal)).points[0].values).toEqual([1.5]);
    expect(host.requests.map(({ json }) => json.orderByTime)).toEqual(['DESCENDING']);
  });
});

test('a connector that keeps failing is not asked about every entity', async () => {
  host.handle = () => new Answer(500, 'broken');
  const { message } = await failureOf(
    connect('http', { concurrency: 1 }),
    pumps.map((id) => readOf(id)),
  );
  expect(message).toContain('(and 9 more of its calls failed)');
  expect(host.requests).toHaveLength(10);
});

test('a connector that excludes its start still gives the point at the start of the range', async () => {
  host.handle = hosting(
    referenceConnector([{ assetId: 'pump-0', name: 'Flow', time: at(0), value: 3 }], { includesStart: false }),
  );
  expect((await connect('http').read([readOf('pump-0')], DAY, RAW, signal)).points[0].values).toEqual([3]);
});

test('a reader by component type is asked once, and its series go to the components with those external ids', async () => {
  const rows = ['b', 'other', 'a'].map((assetId, value) => ({ assetId, name: 'Flow', time: at(1), value }));
  host.handle = hosting(referenceConnector(rows));
  const { points } = await connect('http').read([readOf('v1'), readOf('v2')], DAY, RAW, signal);
  expect(points.map(({ values }) => values)).toEqual([[2], [0]]);
  expect(host.requests).toHaveLength(1);
  const [{ json, headers }] = host.requests;
  expect(headers['twinscope-function']).toBe('dataReaderByComponentType');
  expect(json).toMatchObject({
    componentTypeId: 'valve',
    properties: { assetType: { value: { stringValue: 'Pump' } } },
  });
  expect(Object.keys(json)).not.toContain('entityId');
  expect(Object.keys(json.properties)).toEqual(['assetType', 'Flow', 'Count', 'On', 'Spectrum']);
});

describe('Lambda', () => {
  test("is invoked by the bound ARN, in that ARN's region, and retried when it throttles", async () => {
    host.handle = () => (host.requests.length === 1 ? awsError(429, 'TooManyRequestsException') : onePoint);
    const { points } = await connect('lambda', { region: 'eu-west-1' }).read([readOf('pump-0')], DAY, RAW, signal);
    expect(points[0].values).toEqual([1.5]);
    expect(decodeURIComponent(host.requests[1].url)).toBe(
      `/2015-03-31/functions/${arnOf('dataReaderByEntity')}/invocations`,
    );
    expect(host.requests[1].headers.authorization).toContain('/us-east-1/lambda/');
  });

  test("bound by type invokes the configuration's function, never the ARN that the type names", async () => {
    host.handle = () => onePoint;
    await connect('lambda', { arns: [], componentTypes: ['pump'], function: 'ours' }).read(
      [readOf('big')],
      DAY,
      RAW,
      signal,
    );
    expect(host.requests.map(({ url }) => url)).toEqual(['/2015-03-31/functions/ours/invocations']);
  });

  test('that runs out of its own time is a timeout', async () => {
    host.handle = hosting(() =>
      Promise.reject(new Error('2024-03-01T00:00:03Z 1f2e Task timed out after 3.00 seconds')),
    );
    expect((await failureOf(connect('lambda'))).kind).toBe('connectorTimeout');
  });
});

describe('binding', () => {
  const ask = async (config, entityId) => {
    host.handle = () => onePoint;
    const bound = config.map((each) => ({ kind: 'http', url: `${host.url}/${each.name}`, ...each }));
    await plant.connect(bound).read([readOf(entityId)], DAY, RAW, signal);
    return host.requests.map(({ url }) => url.slice(1));
  };
  const [byArn, byBase, bySubtype] = [
    { name: 'arn', arns },
    { name: 'base', componentTypes: ['pump'] },
    { name: 'subtype', componentTypes: ['pump.big'] },
  ];

  test.each([
    ['the nearest type comes first', [byArn, byBase, bySubtype], 'big', ['subtype']],
    ['a type comes before an ARN', [byArn, byBase, bySubtype], 'pump-0', ['base']],
    ['an inherited ARN binds', [byArn], 'big', ['arn']],
    ['a type needs no functions', [{ name: 'tanks', componentTypes: ['tank'] }], 'tank', ['tanks']],
    ['an ARN that is not listed is read locally', [{ name: 'other', arns: [arnOf('other')] }], 'big', []],
    ['another workspace is read locally', [{ ...byArn, workspaces: ['Staging'] }], 'big', []],
  ])('%s', async (_, config, entityId, expected) => {
    expect(await ask(config, entityId)).toEqual(expected);
  });

  test("each of a type's two readers may have a connector of its own", async () => {
    const readers = ['dataReaderByEntity', 'dataReaderByComponentType'];
    await plant.model('Plant', {
      componentTypes: [{ componentTypeId: 'fan', propertyDefinitions, functions: functionsOf(...readers) }],
      entities: [entity('fan', 'fan', { assetId: 'fan' })],
    });
    host.handle = () => onePoint;
    const connectors = plant.connect(
      readers.map((name) => ({ kind: 'http', name, url: `${host.url}/${name}`, arns: [arnOf(name)] })),
    );
    const [start, end] = [0, 9].map((second) => ({ time: at(second), text: iso(second) }));
    for (const scope of [
      { kind: 'entity', ...readOf('fan') },
      { kind: 'type', type: readOf('fan').component.type },
    ]) {
      const request = { workspaceId: 'Plant', scope, selectedProperties: ['Flow'], start, end };
      await connectors.history(plant.twin.workspace('Plant'), request, signal);
    }
    expect(host.requests.map(({ url }) => url.slice(1))).toEqual(readers);
  });

  test('a redirect is not followed', async () => {
    host.handle = () => new Answer(307, '', { location: `${host.url}/elsewhere` });
    expect((await failureOf(connect('http'))).message).toContain('HTTP 307');
    expect(host.requests).toHaveLength(1);
  });
});

describe('secrets', () => {
  async function toldBy(kind, settings) {
    const lines = [];
    const sink = new Writable({ write: (line, _, done) => done(void lines.push(String(line))) });
    const connectors = connect(kind, settings, { ...testRuntime(), log: pino({ level: 'debug' }, sink) });
    const { message } = await failureOf(connectors);
    expect(lines).toEqual([expect.stringContaining('historian')]);
    return [message, ...lines, connectors.describeSearch(readOf('pump-0'))].join('\n');
  }

  test('of an HTTP connector are sent, yet reach no error or log when it echoes them', async () => {
    host.handle = ({ url, headers }) =>
      new Answer(401, `refused ${url} ${headers.authorization} ${headers['x-key'].slice(4)}`);
    const url = `http://reader:hunter%402@127.0.0.1:${host.port}/read?code=query-secret`;
    const told = await toldBy('http', { url, headers: { 'x-key': 'Key header-secret' } });
    const basic = Buffer.from('reader:hunter@2').toString('base64');
    expect(host.requests).toMatchObject([
      { url: '/read?code=query-secret', headers: { authorization: `Basic ${basic}` } },
    ]);
    expect(told).toContain('HTTP 401: refused /read?[secret]');
    expect(told).not.toMatch(new RegExp(`hunter|query-secret|header-secret|${basic}`));
  });

  test('of AWS reach no error or log when a signature is refused', async () => {
    host.handle = ({ headers }) =>
      awsError(403, 'InvalidSignatureException', `expected x-amz-security-token:${headers['x-amz-security-token']}`);
    const told = await toldBy('lambda', {
      credentials: { ...awsAt(host).credentials, sessionToken: 'session-secret' },
    });
    expect(told).toContain('InvalidSignatureException: expected');
    expect(told).not.toMatch(/session-secret|the-secret-key/);
  });
});
