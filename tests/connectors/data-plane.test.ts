import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import fc from 'fast-check';
import { startServer } from '../support/server';
import {
  arnOf,
  at,
  entity,
  externalId,
  functionsOf,
  historyOf,
  importModel,
  iso,
  pagesOf,
  record,
  series,
  T0,
  text,
} from './fixture';
import { tableFiller } from './remote-store';
import { Answer, never, standIn } from './stand-ins';

const workspaceId = 'Plant';
const propertyDefinitions = {
  assetId: externalId,
  model: text,
  Flow: series('DOUBLE'),
  Count: series('INTEGER'),
  State: {
    dataType: { type: 'STRING', allowedValues: [{ stringValue: 'on' }, { stringValue: 'off' }] },
    isTimeSeries: true,
  },
  Spectrum: series('LIST', 'DOUBLE'),
};
const sensors = Array.from({ length: 450 }, (_, place) => `sensor-${place}`);
const bound = [
  'dataReaderByEntity',
  'dataWriter',
  'attributePropertyValueReaderByEntity',
  'schemaInitializer',
  'dataReader',
];

const model = {
  componentTypes: [
    { componentTypeId: 'pump', propertyDefinitions, functions: functionsOf('dataReaderByComponentType') },
    { componentTypeId: 'pump.big', extendsFrom: ['pump'] },
    { componentTypeId: 'sensor', propertyDefinitions },
    { componentTypeId: 'motor', propertyDefinitions: { Speed: series('DOUBLE') } },
    { componentTypeId: 'skid', compositeComponentTypes: { motor: { componentTypeId: 'motor' } } },
    { componentTypeId: 'meter', propertyDefinitions },
    { componentTypeId: 'meter.read-only', extendsFrom: ['meter'], functions: functionsOf('dataReader') },
    {
      componentTypeId: 'meter.remote',
      extendsFrom: ['meter'],
      propertyDefinitions: { serial: { ...text, isStoredExternally: true } },
      functions: functionsOf(...bound.slice(0, 3)),
    },
  ],
  entities: [
    entity('p1', 'pump', { assetId: 'a', model: 'X' }),
    entity('p2', 'pump.big', { assetId: 'b', model: 'Y' }),
    entity('p3', 'pump', { assetId: 'c' }),
    entity('p4', 'pump', { assetId: 'd' }),
    entity('skid', 'skid'),
    entity('remote', 'meter.remote', { assetId: 'r' }),
    entity('read-only', 'meter.read-only', { assetId: 'o' }),
    entity('plain', 'meter', { assetId: 'plain' }),
    ...sensors.map((id) => entity(id, 'sensor', { assetId: id })),
  ],
};

const flows = [
  [10, 0],
  [20, 100],
  [40, 50],
  [41, 60],
];
const records = [
  ...flows.map(([second, value]) => record({ assetId: 'a' }, 'Flow', at(second), value)),
  ...[1, 2, 3, 4, 5, 6, 7].map((second) => record({ assetId: 'a' }, 'Count', at(second), BigInt(second))),
  record({ assetId: 'b' }, 'Flow', at(15), 70),
  record({ assetId: 'plain' }, 'Flow', at(1), 2),
  ...[1, 2, 3].flatMap((second) =>
    ['1', '2', '3'].map((probe) => record({ assetId: 'c', probe }, 'Flow', at(second), second * 10 + Number(probe))),
  ),
  ...sensors
    .slice(220)
    .flatMap((assetId, place) => [0, 1, 2].map((second) => record({ assetId }, 'Flow', at(place + second), second))),
];

let host, server, client, settings;

beforeAll(async () => {
  host = await standIn(never);
  const connectors = [
    { kind: 'http', name: 'historian', url: host.url, arns: bound.slice(0, 4).map(arnOf) },
    { kind: 'http', name: 'slow', url: host.url, arns: [arnOf('dataReader')], timeout: '200ms' },
  ];
  settings = { config: { connectors }, token: 'write-token', readToken: 'read-token' };
  server = await startServer(settings);
  client = new IoTTwinMaker(server.aws);
  await importModel(server, workspaceId, model);
  await tableFiller(server)(workspaceId, records);
});

afterAll(() => Promise.all([server.stop(), host.close()]));

beforeEach(() => (host.requests = []));

const of = (entityId) => ({ workspaceId, entityId, componentName: 'Main' });
const always = { startTime: iso(0), endTime: iso(86_400), selectedProperties: ['Flow'] };
const timed = (pairs) => pairs.map(([second, value]) => [iso(second), value]);
const refusal = (name, message) => ({ name, message: expect.stringContaining(message) });

describe('GetPropertyValueHistory', () => {
  test('includes the start and excludes the end, in both forms of bounds', async () => {
    const request = { ...of('p1'), selectedProperties: ['Flow'] };
    const expected = { Flow: timed(flows.slice(0, 2)) };
    expect(
      historyOf(await pagesOf(client, { ...request, startTime: '2024-03-01T01:00:10+01:00', endTime: iso(40) })),
    ).toEqual(expected);
    const dates = { startDateTime: new Date(T0 + 10_000), endDateTime: new Date(T0 + 40_000) };
    expect(historyOf(await pagesOf(client, { ...request, ...dates }))).toEqual(expected);
  });

  test('counts maxResults per property, and ends without an empty page', async () => {
    const pages = await pagesOf(client, {
      ...of('p1'),
      ...always,
      selectedProperties: ['Flow', 'Count'],
      maxResults: 2,
    });
    expect(pages.map(({ propertyValues }) => propertyValues.map(({ values }) => values.length))).toEqual([
      [2, 2],
      [2, 2],
      [2],
      [1],
    ]);
    expect(pages[0].propertyValues.map(({ values }) => values[0].value)).toEqual([
      { doubleValue: 0 },
      { integerValue: 1 },
    ]);
  });

  test('gives the newest point to a caller that starts in 1899 and ends in 9999', async () => {
    const bounds = { startTime: '1899-12-31T00:00:00Z', endTime: '9999-01-01T00:00:00Z' };
    const page = await client.getPropertyValueHistory({
      ...of('p1'),
      ...always,
      ...bounds,
      orderByTime: 'DESCENDING',
      maxResults: 1,
    });
    expect(historyOf([page])).toEqual({ Flow: timed(flows.slice(-1)) });
  });

  test.each([
    ['ASCENDING', 1],
    ['ASCENDING', 2],
    ['DESCENDING', 2],
    ['DESCENDING', 4],
  ])('neither repeats nor skips points that share a time: %s in pages of %d', async (orderByTime, maxResults) => {
    const { Flow } = historyOf(await pagesOf(client, { ...of('p3'), ...always, orderByTime, maxResults }));
    expect(Flow.map(([, value]) => value).sort()).toEqual([11, 12, 13, 21, 22, 23, 31, 32, 33]);
  });

  test('by type covers subtypes, and names each series by its external id', async () => {
    const { propertyValues } = await client.getPropertyValueHistory({
      workspaceId,
      componentTypeId: 'pump',
      ...always,
    });
    expect(propertyValues.map(({ entityPropertyReference }) => entityPropertyReference)).toEqual(
      [
        ['p1', 'a'],
        ['p2', 'b'],
        ['p3', 'c'],
      ].map(([entityId, assetId]) => ({
        entityId,
        componentName: 'Main',
        externalIdProperty: { assetId },
        propertyName: 'Flow',
      })),
    );
  });

  test("by type pages hundreds of series within AWS's token size, while entities come and go", async () => {
    const request = { workspaceId, componentTypeId: 'sensor', ...always, maxResults: 2 };
    const pages = [await client.getPropertyValueHistory(request)];
    await importModel(server, workspaceId, { entities: [entity('a-newcomer', 'sensor', { assetId: 'new' })] });
    await client.deleteEntity({ workspaceId, entityId: 'sensor-0' });
    while (pages.at(-1).nextToken)
      pages.push(await client.getPropertyValueHistory({ ...request, nextToken: pages.at(-1).nextToken }));
    expect(historyOf(pages, ({ entityId }) => entityId)).toEqual(
      Object.fromEntries(
        sensors.slice(220).map((id, place) => [id, timed([0, 1, 2].map((second) => [place + second, second]))]),
      ),
    );
    expect(Math.max(...pages.map(({ nextToken = '' }) => nextToken.length))).toBeLessThan(17_880);
  });

  test.each([
    [
      [{ propertyName: 'Flow', operator: '>=', value: { doubleValue: 60 } }],
      {
        p1: [
          [20, 100],
          [41, 60],
        ],
        p2: [[15, 70]],
      },
    ],
    [
      [
        { operator: '>', value: { integerValue: 55 } },
        { operator: '<>', value: { stringValue: '100' } },
      ],
      { p1: [[41, 60]], p2: [[15, 70]] },
    ],
    [[{ propertyName: 'model', value: { stringValue: 'Y' } }], { p2: [[15, 70]] }],
  ])('applies the filters %j', async (propertyFilters, expected) => {
    const pages = await pagesOf(client, {
      workspaceId,
      componentTypeId: 'pump',
      ...always,
      propertyFilters,
      maxResults: 1,
    });
    expect(historyOf(pages, ({ entityId }) => entityId)).toEqual(
      Object.fromEntries(Object.entries(expected).map(([id, pairs]) => [id, timed(pairs)])),
    );
  });

  test('interpolates on a grid from the start, between neighbours that may lie outside the range', async () => {
    const lineAt = (second) => {
      const next = flows.findIndex(([time]) => time >= second);
      if (flows[next]?.[0] === second) return flows[next][1];
      if (next <= 0) return undefined;
      const [[t0, v0], [t1, v1]] = flows.slice(next - 1);
      return (v0 * (t1 - second) + v1 * (second - t0)) / (t1 - t0);
    };
    const [second, small] = [fc.integer({ min: 0, max: 45 }), fc.integer({ min: 1, max: 9 })];
    await fc.assert(
      fc.asyncProperty(
        second,
        second,
        small,
        small,
        fc.boolean(),
        async (start, length, step, maxResults, descends) => {
          const pages = await pagesOf(client, {
            ...of('p1'),
            ...always,
            startTime: iso(start),
            endTime: iso(start + length),
            interpolation: { interpolationType: 'LINEAR', intervalInSeconds: step },
            orderByTime: descends ? 'DESCENDING' : 'ASCENDING',
            maxResults,
          });
          const grid = Array.from({ length: Math.ceil(length / step) }, (_, place) => start + place * step);
          const expected = grid
            .filter((time) => lineAt(time) !== undefined)
            .map((time) => [iso(time), expect.closeTo(lineAt(time), 9)]);
          expect(historyOf(pages).Flow ?? []).toEqual(descends ? expected.reverse() : expected);
          expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / maxResults)));
        },
      ),
      { numRuns: 30 },
    );
  });

  test('interpolates from the first point, however long before it the range starts', async () => {
    const interpolation = { interpolationType: 'LINEAR', intervalInSeconds: 1 };
    const page = await client.getPropertyValueHistory({
      ...of('p1'),
      ...always,
      startTime: '1899-12-31T00:00:00Z',
      interpolation,
      maxResults: 2,
    });
    expect(historyOf([page])).toEqual({
      Flow: timed([
        [10, 0],
        [11, 10],
      ]),
    });
  });

  test.each([
    [{ workspaceId: 'Plnt' }, 'ResourceNotFoundException', 'Plant'],
    [{ entityId: 'p9' }, 'ResourceNotFoundException', '"p9"'],
    [{ entityId: undefined, componentTypeId: 'pmup' }, 'ResourceNotFoundException', 'did you mean "pump"'],
    [{ entityId: undefined }, 'ValidationException', 'give an entityId with a componentName, or a componentTypeId'],
    [{ componentName: 'main' }, 'ValidationException', 'did you mean "Main"'],
    [{ componentName: undefined }, 'ValidationException', 'give a componentName'],
    [{ selectedProperties: ['flow'] }, 'ValidationException', 'did you mean "Flow"'],
    [{ selectedProperties: ['model'] }, 'ValidationException', '"model" is no time series'],
    [{ selectedProperties: [] }, 'ValidationException', 'selectedProperties'],
    [{ startTime: 'yesterday' }, 'ValidationException', 'startTime: expected an ISO 8601 time'],
    [{ endTime: undefined }, 'ValidationException', 'give startTime and endTime'],
    [{ endTime: iso(-1) }, 'ValidationException', 'is after the end'],
    [{ maxResults: 251 }, 'ValidationException', 'maxResults'],
    [
      { propertyFilters: [{ operator: 'LIKE', value: { stringValue: 'a' } }] },
      'ValidationException',
      'unknown operator "LIKE"',
    ],
    [
      { propertyFilters: [{ propertyName: 'Count', value: { integerValue: 1 } }] },
      'ValidationException',
      '"Count" is neither selected',
    ],
    [
      { selectedProperties: ['State'], interpolation: { intervalInSeconds: 1 } },
      'ValidationException',
      '"State" is not numeric',
    ],
    [{ nextToken: 'made-up' }, 'ValidationException', 'the nextToken does not belong to this request'],
    [{ entityId: undefined, componentTypeId: 'meter.remote' }, 'ValidationException', 'has only a dataReaderByEntity'],
  ])('refuses %j', async (change, name, message) => {
    await expect(client.getPropertyValueHistory({ ...of('p1'), ...always, ...change })).rejects.toMatchObject(
      refusal(name, message),
    );
  });
});

describe('GetPropertyValue', () => {
  test("gives stored values, a series' newest point, and no value where there is none", async () => {
    const { propertyValues } = await client.getPropertyValue({
      ...of('p1'),
      selectedProperties: ['model', 'Count', 'State'],
    });
    const owner = { entityId: 'p1', componentName: 'Main', externalIdProperty: { assetId: 'a' } };
    expect(propertyValues).toEqual({
      model: { propertyReference: { ...owner, propertyName: 'model' }, propertyValue: { stringValue: 'X' } },
      Count: { propertyReference: { ...owner, propertyName: 'Count' }, propertyValue: { integerValue: 7 } },
      State: { propertyReference: { ...owner, propertyName: 'State' } },
    });
  });

  test('refuses a tabular read by name', async () => {
    const reading = client.getPropertyValue({ ...of('p1'), selectedProperties: ['model'], propertyGroupName: 'rows' });
    await expect(reading).rejects.toMatchObject(refusal('ValidationException', 'tabular reads'));
  });
});

const entry = (owner, propertyName, ...values) => ({
  entityPropertyReference: { ...owner, workspaceId: undefined, propertyName },
  propertyValues: values.map(([second, value]) => ({ time: iso(second), value })),
});
const put = async (...entries) => (await client.batchPutPropertyValues({ workspaceId, entries })).errorEntries;
const newest = async (owner, name) =>
  (await client.getPropertyValue({ ...owner, selectedProperties: [name] })).propertyValues[name].propertyValue;

describe('BatchPutPropertyValues', () => {
  test('replaces the value at a time, again and again', async () => {
    for (const integerValue of [1, 2, 1]) {
      expect(await put(entry(of('p4'), 'Count', [5, { integerValue }]))).toEqual([]);
      expect(historyOf(await pagesOf(client, { ...of('p4'), ...always, selectedProperties: ['Count'] }))).toEqual({
        Count: timed([[5, integerValue]]),
      });
    }
  });

  test('takes a list, a deprecated timestamp and a reference by external id', async () => {
    const value = { listValue: [{ doubleValue: 1 }, { doubleValue: 2.5 }] };
    const entityPropertyReference = { externalIdProperty: { assetId: 'd' }, propertyName: 'Spectrum' };
    expect(await put({ entityPropertyReference, propertyValues: [{ timestamp: new Date(T0 + 1), value }] })).toEqual(
      [],
    );
    expect(await newest(of('p4'), 'Spectrum')).toEqual(value);
  });

  test('reaches a composite component by its path', async () => {
    const motor = { workspaceId, entityId: 'skid', componentPath: 'Main/motor' };
    expect(await put(entry(motor, 'Speed', [1, { doubleValue: 900 }]))).toEqual([]);
    expect(await newest(motor, 'Speed')).toEqual({ doubleValue: 900 });
  });

  test('creates the table of a workspace that has none', async () => {
    await importModel(server, 'Fresh', { ...model, entities: model.entities.slice(0, 1) });
    await client.batchPutPropertyValues({
      workspaceId: 'Fresh',
      entries: [entry(of('p1'), 'Flow', [1, { doubleValue: 3 }])],
    });
    expect(await newest({ ...of('p1'), workspaceId: 'Fresh' }, 'Flow')).toEqual({ doubleValue: 3 });
  });

  test('lists the values that the store rejects, and keeps the rest', async () => {
    const tooOld = [-60 * 365 * 86_400, { stringValue: 'off' }];
    const errorEntries = await put(entry(of('p4'), 'State', tooOld, [1, { stringValue: 'on' }]));
    expect(errorEntries).toEqual([
      {
        errors: [
          {
            errorCode: 'ValidationException',
            errorMessage: expect.any(String),
            entry: entry(of('p4'), 'State', tooOld),
          },
        ],
      },
    ]);
    expect(await newest(of('p4'), 'State')).toEqual({ stringValue: 'on' });
  });

  test.each([
    [entry(of('p9'), 'Flow', [1, { doubleValue: 1 }]), 'ResourceNotFoundException', '"p9"'],
    [
      entry({ externalIdProperty: { assetId: 'zz' } }, 'Flow', [1, { doubleValue: 1 }]),
      'ResourceNotFoundException',
      'no component has',
    ],
    [
      entry(of('p4'), 'Flow', [1, { stringValue: 'x' }]),
      'ValidationException',
      'entries[1].propertyValues[0]: "Flow": the type DOUBLE',
    ],
    [entry(of('p4'), 'State', [1, { stringValue: 'x' }]), 'ValidationException', 'not among the allowed values'],
    [entry(of('p4'), 'model', [1, { stringValue: 'x' }]), 'ValidationException', 'set it with UpdateEntity'],
    [entry(of('read-only'), 'Flow', [1, { doubleValue: 1 }]), 'ValidationException', 'has no dataWriter'],
  ])('stores nothing of a call with the entry %j', async (bad, name, message) => {
    await expect(put(entry(of('p4'), 'Flow', [1, { doubleValue: 1 }]), bad)).rejects.toMatchObject(
      refusal(name, message),
    );
    expect(await newest(of('p4'), 'Flow')).toBeUndefined();
  });

  test('is closed to the read token, which may still read', async () => {
    const reader = new IoTTwinMaker({
      ...server.aws,
      credentials: { accessKeyId: 'any', secretAccessKey: 'read-token' },
    });
    const entries = [entry(of('p4'), 'Flow', [1, { doubleValue: 1 }])];
    await expect(reader.batchPutPropertyValues({ workspaceId, entries })).rejects.toMatchObject({
      name: 'AccessDeniedException',
    });
    expect(historyOf(await pagesOf(reader, { ...of('p2'), ...always }))).toEqual({ Flow: timed([[15, 70]]) });
  });
});

describe('through a connector of its own', () => {
  const events = () => host.requests.map(({ headers, json }) => [headers['twinscope-function'], json]);
  const properties = expect.objectContaining({
    assetId: { definition: expect.objectContaining({ isExternalId: true }), value: { stringValue: 'r' } },
    Flow: { definition: expect.objectContaining({ isTimeSeries: true }) },
  });

  test('history is forwarded with its filters and interpolation, and the token is hidden from the caller', async () => {
    const values = [{ timestamp: T0 / 1000, value: { doubleValue: '60.0' } }];
    host.handle = ({ json }) => ({
      propertyValues: [{ entityPropertyReference: { entityId: 'remote', propertyName: 'Flow' }, values }],
      nextToken: json.nextToken ? null : 'row-after-1234',
    });
    const request = {
      ...of('remote'),
      ...always,
      propertyFilters: [{ propertyName: 'Flow', operator: 'ANY WORD', value: { doubleValue: 1 } }],
      interpolation: { interpolationType: 'LINEAR', intervalInSeconds: 5 },
    };
    const pages = await pagesOf(client, request);
    const event = {
      ...request,
      properties,
      startDateTime: T0 / 1000,
      endDateTime: T0 / 1000 + 86_400,
      orderByTime: 'ASCENDING',
      maxResults: 100,
    };
    expect(events()).toEqual([
      ['dataReaderByEntity', event],
      ['dataReaderByEntity', { ...event, nextToken: 'row-after-1234' }],
    ]);
    expect(historyOf(pages)).toEqual({
      Flow: timed([
        [0, 60],
        [0, 60],
      ]),
    });
    expect(Buffer.from(pages[0].nextToken, 'base64url').toString('latin1')).not.toContain('1234');
  });

  test('history of a base type gathers subtypes from several connectors', async () => {
    const values = [{ time: iso(1), value: { doubleValue: 9 } }];
    host.handle = () => ({ propertyValues: [{ entityPropertyReference: { propertyName: 'Flow' }, values }] });
    const propertyFilters = [{ propertyName: 'assetId', operator: '!=', value: { stringValue: 'o' } }];
    const pages = await pagesOf(client, { workspaceId, componentTypeId: 'meter', ...always, propertyFilters });
    expect(historyOf(pages, ({ entityId }) => entityId)).toEqual({ plain: timed([[1, 2]]), remote: timed([[1, 9]]) });
  });

  test('a failure and a hang are told apart, with status 424', async () => {
    host.handle = () => new Answer(500, { errorMessage: 'the historian is offline' });
    await expect(client.getPropertyValueHistory({ ...of('remote'), ...always })).rejects.toMatchObject({
      ...refusal(
        'ConnectorFailureException',
        '"historian" failed for the entity "remote": HTTP 500: the historian is offline',
      ),
      $metadata: { httpStatusCode: 424 },
    });
    host.handle = never;
    await expect(client.getPropertyValueHistory({ ...of('read-only'), ...always })).rejects.toMatchObject(
      refusal('ConnectorTimeoutException', '"slow" failed for the entity "read-only": no answer within 200ms'),
    );
    expect((await server.call('GET', '/metrics')).body).toContain(
      'calls_total{connector="slow",operation="read",outcome="timeout"} 1',
    );
  });

  test('the attribute reader is asked for external properties alone', async () => {
    host.handle = () => ({
      propertyValues: { serial: { propertyReference: {}, propertyValue: { stringValue: 'S-1' } } },
    });
    const { propertyValues } = await client.getPropertyValue({
      ...of('remote'),
      selectedProperties: ['assetId', 'serial'],
    });
    expect(Object.values(propertyValues).map(({ propertyValue }) => propertyValue.stringValue)).toEqual(['r', 'S-1']);
    expect(events()).toEqual([
      ['attributePropertyValueReaderByEntity', { ...of('remote'), selectedProperties: ['serial'], properties }],
    ]);
  });

  test("the writer gets numbered entries, and its errors come back under the caller's own", async () => {
    host.handle = ({ json }) => {
      const [, { entryId, propertyValues }] = json.entries;
      const error = {
        errorCode: '409',
        errorMessage: 'locked',
        entry: { entryId, propertyValues: propertyValues.slice(1) },
      };
      return { errorEntries: [{ errors: [error] }] };
    };
    const entries = [
      entry(of('remote'), 'Flow', [1, { doubleValue: 1 }]),
      entry(of('remote'), 'Count', [1, { integerValue: 1 }], [2, { integerValue: 2 }]),
    ];
    expect(await put(...entries)).toEqual([
      {
        errors: [
          { errorCode: '409', errorMessage: 'locked', entry: entry(of('remote'), 'Count', [2, { integerValue: 2 }]) },
        ],
      },
    ]);
    expect(events()).toMatchObject([
      ['dataWriter', { workspaceId, properties: { remote: properties }, entries: JSON.parse(JSON.stringify(entries)) }],
    ]);
  });

  test('a writer that fails has all its entries listed, while those of other connectors are stored', async () => {
    host.handle = () => new Answer(500, 'disk full');
    const failing = entry(of('remote'), 'Flow', [1, { doubleValue: 1 }]);
    expect(await put(failing, entry(of('plain'), 'Count', [1, { integerValue: 4 }]))).toEqual([
      {
        errors: [
          {
            errorCode: 'ConnectorFailureException',
            errorMessage: expect.stringContaining('disk full'),
            entry: failing,
          },
        ],
      },
    ]);
    expect(await newest(of('plain'), 'Count')).toEqual({ integerValue: 4 });
  });

  test('the schema initializer adds properties to a new component', async () => {
    host.handle = () => ({
      properties: {
        Pressure: { definition: { ...series('DOUBLE'), configuration: null }, value: null },
        rating: { definition: { dataType: { type: 'DOUBLE' } }, value: { doubleValue: '7.5' } },
      },
    });
    const type = { propertyDefinitions: { assetId: externalId }, functions: functionsOf('schemaInitializer') };
    await client.createComponentType({ workspaceId, componentTypeId: 'tagged', ...type });
    await client.createEntity({ workspaceId, ...entity('tagged', 'tagged', { assetId: 't' }) });
    expect(events()).toMatchObject([
      ['schemaInitializer', { ...of('tagged'), properties: { assetId: { value: { stringValue: 't' } } } }],
    ]);
    expect((await client.getEntity(of('tagged'))).components.Main.properties).toMatchObject({
      Pressure: { definition: { isImported: true, isTimeSeries: true } },
      rating: { value: { doubleValue: 7.5 } },
    });
  });
});

describe('a paging token', () => {
  const request = { ...of('p1'), ...always, maxResults: 1 };
  const tokenOf = async () => (await client.getPropertyValueHistory(request)).nextToken;

  test.each([
    { entityId: 'p2' },
    { selectedProperties: ['Count'] },
    { endTime: iso(99) },
    { orderByTime: 'DESCENDING' },
    { workspaceId: 'Fresh' },
  ])('is refused after the change %j', async (change) => {
    const next = client.getPropertyValueHistory({ ...request, ...change, nextToken: await tokenOf() });
    await expect(next).rejects.toMatchObject(refusal('ValidationException', 'does not belong to this request'));
  });

  test('is refused when one character is changed', async () => {
    const nextToken = (await tokenOf()).replace(/(?<=^.{20})./, (character) => (character === 'A' ? 'B' : 'A'));
    await expect(client.getPropertyValueHistory({ ...request, nextToken })).rejects.toMatchObject({
      name: 'ValidationException',
    });
  });

  test('is good after a restart, and for another page size', async () => {
    const nextToken = await tokenOf();
    await server.stop();
    server = await startServer({ ...settings, data: server.data });
    client = new IoTTwinMaker(server.aws);
    expect(historyOf([await client.getPropertyValueHistory({ ...request, maxResults: 9, nextToken })])).toEqual({
      Flow: timed(flows.slice(1)),
    });
  });
});
