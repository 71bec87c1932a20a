import { TwinscopeError } from '../../backend/contract/error';
import { DOUBLE, entityWith, localTwin, number, STRING, text } from './fixtures';

const implementedBy = { lambda: { arn: 'arn:aws:lambda:us-east-1:000000000000:function:schema' } };
const typeWith = (source, initializer = {}) => ({
  componentTypeId: 'tag',
  propertyDefinitions: { source: { ...STRING, isRequiredInEntity: true, ...source }, site: STRING },
  functions: { schemaInitializer: { implementedBy, ...initializer } },
});
const found = {
  Pressure: { definition: { ...DOUBLE, isTimeSeries: true } },
  limit: { definition: DOUBLE, ...number(9) },
};
const sensor = entityWith('s1', 'tag', { source: text('line-1') });

let local;
let requests;
let reply;
let count = 0;
let W;
beforeAll(async () => {
  const initializeSchema = async (request) => {
    requests.push(request);
    return reply();
  };
  local = await localTwin({ initializeSchema });
});
beforeEach(() => void ([W, requests, reply] = [`workspace-${++count}`, [], () => found]));
afterAll(() => local.store.close());

const component = () => local.twin.workspace(W).entity('s1').components[0];

test('a new component is asked about once, with its values, and keeps what it was given', async () => {
  reply = () => ({ ...found, source: text('ignored'), site: text('north') });
  await local.load(W, typeWith({}), sensor);
  expect(requests).toMatchObject([{ workspaceId: W, entityId: 's1', componentName: 'Main' }]);
  expect(requests[0].properties[0]).toMatchObject({ propertyName: 'source', ...text('line-1') });
  expect(component().properties()).toMatchObject([
    text('line-1'),
    text('north'),
    { propertyName: 'Pressure', definition: { isImported: true, isTimeSeries: true, isStoredExternally: false } },
    { propertyName: 'limit', ...number(9) },
  ]);
});

test('importing a component again asks nothing and changes nothing', async () => {
  await local.load(W, typeWith({}), sensor);
  expect((await local.load(W, typeWith({}), sensor)).entities.unchanged).toBe(1);
  expect(requests).toHaveLength(1);
});

test.each([
  ['its defaults are all it needs', typeWith({ defaultValue: { stringValue: 'all' } })],
  ['its scope is the workspace', typeWith({}, { scope: 'WORKSPACE' })],
])('a type is asked about itself if %s, and entities of the same import can use the answer', async (_when, type) => {
  await local.load(W, type, entityWith('s1', 'tag', { source: text('x'), limit: number(3) }));
  expect(requests.map(({ entityId }) => entityId)).toEqual([undefined]);
  expect(component().property('limit')).toMatchObject({ ...number(3), definition: { isImported: true } });
  expect(local.twin.workspace(W).componentType('tag').record.isSchemaInitialized).toBe(true);
  expect((await local.load(W, type)).componentTypes.unchanged).toBe(1);
});

test('with no connector bound, the model is taken as written', async () => {
  reply = () => undefined;
  await local.load(W, typeWith({}), sensor);
  expect([...component().definitions.keys()]).toEqual(['source', 'site']);
});

test.each([
  ['fails', () => Promise.reject(new TwinscopeError('connectorTimeout', 'no answer')), 'connectorTimeout', /no answer/],
  ['gives no properties', () => [1], 'connectorFailure', /schemaInitializer of "tag" gave faulty properties/],
  [
    'gives a misfit value',
    () => ({ limit: { definition: DOUBLE, ...text('9') } }),
    'invalid',
    /schemaInitializer.*limit/,
  ],
])('if the connector %s, nothing is written', async (_what, answer, kind, message) => {
  reply = answer;
  await expect(local.load(W, typeWith({}), sensor)).rejects.toMatchObject({
    kind,
    message: expect.stringMatching(message),
  });
  expect(local.twin.workspaces.has(W)).toBe(false);
});
