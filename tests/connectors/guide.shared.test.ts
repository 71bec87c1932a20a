import { readFileSync } from 'node:fs';
import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { parse } from 'jsonc-parser';
import { parseIsoTime } from '../../backend/contract/time';
import { shared } from '../support/paths';
import { startServer } from '../support/server';
import { record } from './fixture';
import { tableFiller } from './remote-store';
import { awsAt, never, standIn } from './stand-ins';

/** A page's examples, one a line. One is Python and lacks a brace; the parser forgives missing and surplus commas. */
function examplesOf(page) {
  const lines = readFileSync(shared('spec', page), 'utf8').split('\n');
  return lines
    .filter((line) => line.trim().startsWith('{'))
    .map((line) => line.replace("}, 'entityId'", "} }, 'entityId'"))
    .map((line) => parse(line.replaceAll("'", '"').replace(/True|False/g, (word) => word.toLowerCase())));
}

const guide = examplesOf('time-series-connectors.txt');
const [, mixerType, tankType, cookieEvent] = examplesOf('cookie-factory-connector.txt');

let lambda, server, client;

beforeAll(async () => {
  lambda = await standIn(never);
  const connectors = [
    {
      kind: 'lambda',
      name: 'guide',
      arns: ['lambdaArn'],
      workspaces: ['MyWorkspace', 'CookieFactory'],
      ...awsAt(lambda),
    },
  ];
  server = await startServer({ config: { connectors } });
  client = new IoTTwinMaker(server.aws);
  for (const workspaceId of ['MyWorkspace', 'Unbound', 'CookieFactory']) await client.createWorkspace({ workspaceId });
});

afterAll(() => Promise.all([server.stop(), lambda.close()]));

/** The entity whose component would give rise to an event. */
function entityFor({ workspaceId, entityId, componentName, properties }, componentTypeId) {
  const values = Object.entries(properties).flatMap(([name, { value }]) => (value ? [[name, { value }]] : []));
  return {
    workspaceId,
    entityId,
    entityName: entityId,
    components: { [componentName]: { componentTypeId, properties: Object.fromEntries(values) } },
  };
}

describe.each([
  ['one property', ...guide.slice(0, 3)],
  ['two properties', ...guide.slice(3, 6)],
])("the guide's example of %s", (_, type, { properties, ...request }, response) => {
  beforeAll(async () => {
    for (const workspaceId of ['MyWorkspace', 'Unbound']) {
      await client.createComponentType({ ...type, workspaceId });
      await client.createEntity(entityFor({ ...request, workspaceId, properties }, type.componentTypeId));
    }
  });

  afterAll(async () => {
    for (const workspaceId of ['MyWorkspace', 'Unbound']) {
      await client.deleteEntity({ workspaceId, entityId: request.entityId });
      await client.deleteComponentType({ workspaceId, componentTypeId: type.componentTypeId });
    }
  });

  test('reaches a Lambda function as that request, and its response comes back', async () => {
    Object.assign(lambda, { handle: () => response, requests: [] });
    const page = await client.getPropertyValueHistory(request);
    await client.getPropertyValueHistory({ ...request, nextToken: page.nextToken });

    // The page's events disagree with its own component type on the other flags.
    const essentials = Object.entries(properties).map(([name, { definition, ...rest }]) => {
      const { dataType, isExternalId, isTimeSeries } = definition;
      return [name, { definition: { dataType, isExternalId, isTimeSeries }, ...rest }];
    });
    const [first, second] = lambda.requests.map(({ json }) => json);
    expect(first).toMatchObject({ ...request, properties: Object.fromEntries(essentials) });
    expect(Object.keys(first.properties)).toEqual(Object.keys(properties));
    expect(page.propertyValues).toMatchObject(response.propertyValues);
    expect(page.nextToken).not.toBe(response.nextToken);
    expect(second).toEqual({ ...first, nextToken: response.nextToken });
  });

  test('gets that response from the local store', async () => {
    const dimensions = { TelemetryId: 'item_A001', TelemetryType: 'Mixer' };
    const records = response.propertyValues.flatMap(({ entityPropertyReference: { propertyName }, values }) =>
      [...values, { time: '2022-08-25T00:00:03Z', value: { doubleValue: 1 } }].map(({ time, value }) =>
        record(dimensions, propertyName, parseIsoTime(time), value.doubleValue),
      ),
    );
    await tableFiller(server)('Unbound', records);
    const page = await client.getPropertyValueHistory({ ...request, workspaceId: 'Unbound' });
    expect(page).toMatchObject({ propertyValues: response.propertyValues, nextToken: expect.any(String) });
  });
});

test("the cookie factory's Lambda function gets exactly the event that its page shows", async () => {
  const { workspaceId, entityId, componentName, selectedProperties, startTime, endTime } = cookieEvent;
  const { telemetryId, ...measures } = mixerType.propertyDefinitions;
  const base = { workspaceId, componentTypeId: 'base', functions: guide[0].functions };
  await client.createComponentType({ ...base, propertyDefinitions: { telemetryId } });
  await client.createComponentType({ ...mixerType, workspaceId, extendsFrom: ['base'], propertyDefinitions: measures });
  await client.createComponentType({ ...tankType, workspaceId, extendsFrom: ['base'] });
  await client.createEntity(entityFor(cookieEvent, mixerType.componentTypeId));

  Object.assign(lambda, { handle: () => ({ propertyValues: [] }), requests: [] });
  await client.getPropertyValueHistory({
    workspaceId,
    entityId,
    componentName,
    selectedProperties,
    startTime,
    endTime,
  });
  expect(lambda.requests.map(({ json }) => json)).toEqual([cookieEvent]);
});
