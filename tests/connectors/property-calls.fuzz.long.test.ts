import fc from 'fast-check';
import { fuzzRuns } from '../support/fuzz';
import { startServer } from '../support/server';
import { arnOf, entity, externalId, functionsOf, importModel, iso, series, T0, text } from './fixture';
import { Answer, never, standIn } from './stand-ins';

const functions = functionsOf('dataReader', 'dataWriter', 'attributePropertyValueReaderByEntity');

let host, server;

beforeAll(async () => {
  host = await standIn(never);
  const arns = Object.keys(functions).map(arnOf);
  server = await startServer({
    config: { connectors: [{ kind: 'http', name: 'historian', url: host.url, arns, maxPages: 2 }] },
  });
  const propertyDefinitions = { assetId: externalId, Flow: series('DOUBLE'), State: series('STRING') };
  await importModel(server, 'Plant', {
    componentTypes: [
      { componentTypeId: 'pump', propertyDefinitions },
      {
        componentTypeId: 'remote',
        functions,
        propertyDefinitions: { ...propertyDefinitions, serial: { ...text, isStoredExternally: true } },
      },
    ],
    entities: [entity('pump', 'pump', { assetId: 'a' }), entity('remote', 'remote', { assetId: 'b' })],
  });
});

afterAll(() => Promise.all([server.stop(), host.close()]));

function pathsOf(value) {
  if (typeof value !== 'object' || value === null) return [[]];
  return [[], ...Object.entries(value).flatMap(([key, item]) => pathsOf(item).map((path) => [key, ...path]))];
}

function replaced(value, [key, ...rest], replacement) {
  if (key === undefined) return replacement;
  return Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, replacement) });
}

const odd = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(
    undefined,
    null,
    '',
    '__proto__',
    'State',
    0,
    -1,
    2 ** 53,
    1e300,
    '0000-01-01T00:00:00Z',
    '9999-12-31T23:59:59-23:59',
  ),
  fc.constantFrom(
    { stringValue: '' },
    { longValue: 2 ** 62 },
    { booleanValue: true },
    { expression: '${a}' },
    { listValue: [] },
    { mapValue: {} },
    { relationshipValue: {} },
  ),
);

/** The document with one part of it replaced. */
const damaged = (document) =>
  fc.tuple(fc.constantFrom(...pathsOf(document)), odd).map(([path, value]) => replaced(document, path, value));

const point = { time: iso(1), value: { doubleValue: 1 } };

function callsFor(entityId) {
  const owner = { entityId, componentName: 'Main' };
  const history = {
    ...owner,
    selectedProperties: ['Flow'],
    startTime: iso(0),
    endDateTime: T0 / 1000 + 9,
    maxResults: 2,
  };
  const propertyFilters = [{ propertyName: 'Flow', operator: '>', value: { doubleValue: 0 } }];
  return [
    ['', { entries: [{ entityPropertyReference: { ...owner, propertyName: 'Flow' }, propertyValues: [point] }] }],
    ['/history', { ...history, propertyFilters, interpolation: { intervalInSeconds: 1 } }],
    ['/value', { ...owner, selectedProperties: [entityId === 'remote' ? 'serial' : 'Flow'] }],
  ];
}

const post = (suffix, body) =>
  server.call('POST', `/workspaces/Plant/entity-properties${suffix}`, JSON.stringify(body));

test.each(callsFor('pump'))(
  'a damaged request to entity-properties%s is answered or refused',
  async (suffix, request) => {
    expect((await post(suffix, request)).status).toBe(200);
    await fc.assert(
      fc.asyncProperty(damaged(request), async (body) => {
        expect([200, 400, 404]).toContain((await post(suffix, body)).status);
      }),
      { numRuns: fuzzRuns(60) },
    );
  },
);

const reference = { entityId: 'remote', externalIdProperty: { assetId: 'b' }, propertyName: 'Flow' };
const replies = [
  {
    errorEntries: [
      {
        errors: [
          {
            errorCode: '1',
            errorMessage: 'no',
            entry: { entryId: '0', entityPropertyReference: reference, propertyValues: [point] },
          },
        ],
      },
    ],
  },
  {
    propertyValues: [
      { entityPropertyReference: reference, values: [point, { timestamp: T0 / 1000, value: { doubleValue: '2' } }] },
    ],
    nextToken: null,
  },
  { propertyValues: { serial: { propertyValue: { stringValue: 'S' } } } },
];

test.each(callsFor('remote').map((call, at) => [...call, replies[at]]))(
  "a connector's damaged reply to entity-properties%s is understood, or blamed on it",
  async (suffix, request, reply) => {
    await fc.assert(
      fc.asyncProperty(damaged(reply), async (body) => {
        host.handle = () => new Answer(200, JSON.stringify(body) ?? '');
        expect([200, 424]).toContain((await post(suffix, request)).status);
        if (suffix !== '/history') return;
        const { error = '' } = await server.query({
          queryType: 'history',
          entityId: 'remote',
          properties: ['Flow'],
          aggregate: 'avg',
        });
        expect(error).not.toContain('internal error');
      }),
      { numRuns: fuzzRuns(40) },
    );
  },
);
