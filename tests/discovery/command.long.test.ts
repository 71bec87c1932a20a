import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { TimestreamWrite } from '@aws-sdk/client-timestream-write';
import { rowsOf, seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { eventually, startServer } from '../support/server';

const TIME = Date.parse('2026-06-01T10:00:00Z');
const everything = { queryType: 'history', statement: 'SELECT e FROM EntityGraph MATCH (e)', properties: ['Temp'] };

let server;
beforeAll(async () => {
  server = await startServer({ token: 'write-token-for-tests' });
  const file = path.join(scratchFolder(), 'readings.csv');
  writeFileSync(file, 'time,machine,Temp [°C]\n2026-06-01T10:00:00Z,Mixer 1,61.5\n2026-06-01T10:00:00Z,Mixer 2,58.5\n');
  expect(await server.cli('import', file, '--database', 'Plant')).toMatchObject({ code: 0 });
});
afterAll(() => server.stop());

async function temperatures() {
  const { frames, error } = await server.query(everything, { from: TIME - 1000, to: TIME + 1000 });
  expect(error).toBeUndefined();
  return Object.fromEntries(frames.map(seriesOf).map(({ labels, values }) => [labels.entityName, values]));
}

function write(machine, value) {
  const record = { Dimensions: [{ Name: 'machine', Value: machine }], MeasureName: 'Temp [°C]', MeasureValue: value };
  const Records = [{ ...record, Time: String(TIME) }];
  return new TimestreamWrite(server.aws).writeRecords({ DatabaseName: 'Plant', TableName: 'Telemetry', Records });
}

test('one command takes stored series to a chart', async () => {
  expect(await server.cli('discover', '--workspace', 'Plant')).toMatchObject({
    code: 0,
    stdout: 'Plant: discovery has 2 series on 2 entities, of which it made 2.\n',
  });
  expect(await temperatures()).toEqual({ 'Mixer 1': [61.5], 'Mixer 2': [58.5] });
});

test('a new asset appears unasked, and the graph has its latest value', async () => {
  await write('Mixer 3', '70.5');
  await eventually(async () => expect((await temperatures())['Mixer 3']).toEqual([70.5]));
  const statement = "SELECT e.entityName AS name FROM EntityGraph MATCH (e) WHERE latest(e, 'Temp') > 70";
  expect(rowsOf((await server.query({ queryType: 'graph', statement })).frames[0])).toEqual([{ name: 'Mixer 3' }]);
});

test('AWS’s client reads and edits what was discovered', async () => {
  const client = new IoTTwinMaker(server.aws);
  const component = { workspaceId: 'Plant', entityId: 'Mixer_1', componentName: 'telemetry' };
  const range = { startTime: '2026-06-01T00:00:00Z', endTime: '2026-06-02T00:00:00Z' };
  const history = await client.getPropertyValueHistory({ ...component, ...range, selectedProperties: ['Temp'] });
  expect(history.propertyValues[0].values.map(({ value }) => value)).toEqual([{ doubleValue: 61.5 }]);

  const definition = { dataType: { type: 'DOUBLE' }, configuration: { storedAs: 'Temp [°C]', unit: 'K' } };
  const componentUpdates = { telemetry: { propertyUpdates: { Temp: { definition } } } };
  await client.updateEntity({ workspaceId: 'Plant', entityId: 'Mixer_1', componentUpdates });
  await client.updateWorkspace({ workspaceId: 'Plant', description: 'North site' });
  await write('Mixer 4', '1.5');
  await eventually(async () => expect((await temperatures())['Mixer 4']).toEqual([1.5]));
  const { components } = await client.getEntity(component);
  expect(components.telemetry.properties.Temp.definition).toMatchObject({
    isTimeSeries: true,
    configuration: { unit: 'K' },
  });
  expect((await temperatures())['Mixer 1']).toEqual([61.5]);
});

test('--off keeps what was found', async () => {
  const { stdout } = await server.cli('discover', '--workspace', 'Plant', '--off');
  expect(stdout).toBe('Plant: discovery is off. What it has found stays.\n');
  expect(Object.keys(await temperatures())).toHaveLength(4);
});

test('a name that no workspace can have is refused', async () => {
  const { code, stderr } = await server.cli('discover', '--workspace', 'My plant');
  expect([code, stderr]).toEqual([1, expect.stringContaining('workspaceId')]);
});
