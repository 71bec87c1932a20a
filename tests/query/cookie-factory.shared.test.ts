import { readFileSync } from 'node:fs';
import { noticesOf, rowsOf, seriesOf } from '../support/frames';
import { shared } from '../support/paths';
import { startServer } from '../support/server';
import { importSample, mixerTemperatures, readings, sampleRange, temperatureQuery } from './cookie-factory';

let server;
beforeAll(async () => {
  server = await startServer();
  await importSample(server);
});
afterAll(() => server.stop());

const ask = (query) => server.query({ workspaceId: 'CookieFactory', ...query }, sampleRange);
const rows = async (queryType, statement) => rowsOf((await ask({ queryType, statement })).frames[0]);

async function expectWholeSample() {
  expect(await rows('graph', 'SELECT COUNT(e) AS n FROM EntityGraph MATCH (e)')).toEqual([{ n: 132 }]);
  expect(
    await rows(
      'graph',
      'SELECT r.relationshipName AS name, COUNT(*) AS n FROM EntityGraph MATCH ()-[r]->() GROUP BY r.relationshipName ORDER BY n DESC',
    ),
  ).toEqual([
    { name: 'isChildOf', n: 129 },
    { name: 'belongTo', n: 30 },
    { name: 'feed', n: 27 },
    { name: 'flowTo', n: 21 },
  ]);
  expect(await rows('sql', 'SELECT count(*) AS n FROM CookieFactory.Telemetry')).toEqual([{ n: 19_970 }]);
  const series = (await ask(temperatureQuery)).frames
    .map(seriesOf)
    .map(({ labels, times, values }) => ({ labels, times, values }));
  expect(series).toHaveLength(26);
  expect(series.sort((a, b) => a.labels.entityId.localeCompare(b.labels.entityId))).toEqual(mixerTemperatures());
}

test("the mixers' temperatures, chosen by the graph, equal the CSV point for point", () => expectWholeSample());

test('importing again changes nothing, and a restart loses nothing', async () => {
  const nodes = () => rows('graph', 'SELECT e FROM EntityGraph MATCH (e) ORDER BY e.entityId');
  const before = await nodes();
  await importSample(server);
  expect(await server.stop()).toMatchObject({ code: 0 });
  server = await startServer({ data: server.data });
  expect(await nodes()).toEqual(before);
  await expectWholeSample();
});

test('4 of the 27 alarms that report end ACTIVE', async () => {
  const last = new Map(
    readings()
      .filter(({ measure }) => measure === 'alarm_status')
      .map(({ asset, value }) => [asset, value]),
  );
  const states = rowsOf((await ask({ queryType: 'alarms' })).frames[0]).filter(
    ({ alarmStatus }) => alarmStatus !== null,
  );
  expect(new Map(states.map(({ alarmId, alarmStatus }) => [alarmId, alarmStatus]))).toEqual(last);
  expect(states).toHaveLength(27);
  expect(rowsOf((await ask({ queryType: 'alarms', statuses: ['ACTIVE'] })).frames[0])).toHaveLength(4);
});

test('a property with no data names the measure that nearly matches', async () => {
  const { frames } = await ask({
    queryType: 'history',
    componentTypeId: 'com.example.cookiefactory.watertank',
    properties: ['flowrate2'],
  });
  expect(noticesOf(frames)).toEqual([expect.stringMatching(/flowrate2.*CookieFactory.*Telemetry.*flowRate2/s)]);
});

describe("the saved queries of AWS's sample dashboard", () => {
  const mixer = mixerTemperatures().find(({ labels }) => labels.entityName === 'Mixer_1');
  const dashboard = readFileSync(shared('data/mixer_alarms_dashboard.json'), 'utf8')
    .replaceAll('${sel_entity}', mixer.labels.entityId)
    .replaceAll('${sel_comp}', 'AlarmComponent');
  const targets = JSON.parse(dashboard).panels.flatMap((panel) => panel.targets ?? []);
  const columns = ({ queryType, properties }) =>
    ({
      GetAlarms: ['alarmName', 'alarmId', 'entityId', 'entityName', 'alarmStatus', 'Time'],
      GetPropertyValue: properties?.[0] === 'documents' ? ['Key', 'Value'] : properties,
    })[queryType] ?? [properties[0], 'Time'];

  test.each(targets)('run unchanged: $queryType $properties', async (target) => {
    const { frames, error } = await ask({ ...target, refId: 'A' });
    expect(error).toBeUndefined();
    expect(frames).toHaveLength(target.queryType === 'ComponentHistory' ? 27 : 1);
    expect(frames[0].schema.fields.map(({ name }) => name)).toEqual(columns(target));
    expect(rowsOf(frames[0]).length).toBeGreaterThan(0);
  });

  test('give all points, not the first page', async () => {
    const target = targets.find(({ properties }) => properties?.[0] === 'Temperature');
    expect((await ask(target)).frames[0].data.values).toEqual([mixer.values, mixer.times]);
  });
});
