import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { noticesOf, seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { eventually, startServer } from '../support/server';
import { connect, deadLettersOf, publish, putRule, ruleFor, select } from './support';

const AT = Date.parse('2026-06-01T10:00:00Z');

let server;
let device;

beforeAll(async () => {
  server = await startServer({ args: ['--mqtt-port', '0'] });
  device = await connect(server.mqttUrl);
});

afterAll(async () => {
  await device.endAsync(true);
  await server.stop();
});

async function add(topics, workspace, ...flags) {
  const result = await server.cli('rule', 'add', topics, '--workspace', workspace, ...flags);
  expect(result).toMatchObject({ code: 0 });
  return result.stdout;
}

async function send(messages) {
  for (const [topic, payload] of messages) await publish(device, topic, payload);
}

/** Every series of a workspace that has a point, from a history query: `{entity: {property: values}}`. */
async function chartsOf(workspaceId, properties) {
  const statement = 'SELECT e FROM EntityGraph MATCH (e)';
  const query = { queryType: 'history', workspaceId, statement, properties };
  const { frames, error } = await server.query(query, { from: AT - 60_000, to: Date.now() + 1000 });
  expect(error).toBeUndefined();
  const charts = {};
  for (const frame of frames) {
    const { labels, values } = seriesOf(frame);
    (charts[labels.entityName] ??= {})[labels.propertyName ?? frame.schema.fields.at(-1).name] = values;
  }
  return charts;
}

/** Exactly these series are stored and charted, and no message is a dead letter. */
async function expectCharts(workspace, expected) {
  const names = Object.entries(expected).flatMap(([asset, series]) => Object.keys(series).map((name) => [asset, name]));
  const stored = await select(server, `SELECT DISTINCT assetId, measure_name FROM "${workspace}".Telemetry`);
  expect(stored.map(Object.values).sort()).toEqual(names.sort());
  const properties = [...new Set(names.map(([, name]) => name))];
  await eventually(async () => expect(await chartsOf(workspace, properties)).toEqual(expected), 20_000);
  const { deadLetters } = (await server.call('GET', '/api/dead-letters')).body;
  expect(deadLetters.filter(({ rule }) => rule.startsWith(workspace))).toEqual([]);
}

test('one command takes a topic for each property to a chart, with gaps', async () => {
  expect(await add('plant/{asset}/{property}', 'Works', '--discover')).toBe(
    'Rule Works_plant_asset_property: created. plant/{asset}/{property} into the workspace Works.\n' +
      'Works: discovery is on. Series will appear as they arrive.\n',
  );
  await send([
    ['plant/oven/temperature', 'unavailable'],
    ['plant/oven/temperature', '21'],
    ['plant/mixer/temperature', '+19.5'],
    ['plant/oven/temperature', 'nan'],
    ['plant/oven/temperature', '{"value": 21.5}'],
    ['plant/oven/door', 'open'],
    ['plant/oven/door', 'unknown'],
    ['plant/mixer/motor', '{"rpm": 80, "load": nan}'],
  ]);
  await expectCharts('Works', {
    oven: { temperature: [21, null, 21.5], door: ['open', 'unknown'] },
    mixer: { temperature: [19.5], motor_rpm: [80] },
  });
});

test('a sensor that starts with "error" gets a number with its unit, which an alert rule can read', async () => {
  await add('line/{asset}/{property}', 'Line', '--discover');
  await send(['error', '3.5 bar', '3600 mbar'].map((payload) => ['line/oven/pressure', payload]));
  const query = { queryType: 'latest', workspaceId: 'Line', entityId: 'oven', properties: ['pressure'] };
  await eventually(async () => {
    const { frames, error } = await server.query(query, { to: Date.now() + 1000 });
    expect([error, frames.map((frame) => seriesOf(frame).values)]).toEqual([undefined, [[3.6]]]);
    expect(frames[0].schema.fields.at(-1).config.unit).toBe('pressurebar');
    expect(noticesOf(frames).join()).toContain('Left out: pressure is a STRING');
  }, 20_000);
});

test('an export in which one name has several types imports to the same records', async () => {
  await add('mixed/{asset}/state', 'Mixed');
  await send(Object.entries({ a: 'ON', b: 'true', c: '2.5' }).map(([asset, value]) => [`mixed/${asset}/state`, value]));
  const file = path.join(scratchFolder(), 'mixed.csv');
  await server.cli('export', '--database', 'Mixed', '--output', file);
  expect(await server.cli('import', file, '--database', 'Copied')).toMatchObject({ code: 0 });
  const rows = await select(server, 'SELECT * FROM Copied.Telemetry ORDER BY time');
  expect(rows).toHaveLength(3);
  expect(rows).toEqual(await select(server, 'SELECT * FROM Mixed.Telemetry ORDER BY time'));
});

test('one command takes zigbee2mqtt to a chart', async () => {
  await add('zigbee2mqtt', 'Zigbee', '--discover');
  const update = { state: 'idle', installed_version: 16 };
  await send([
    ['zigbee2mqtt/bridge/state', { state: 'online' }],
    ['zigbee2mqtt/bridge/devices', [{ ieee_address: '0x01', friendly_name: 'lamp', network_address: 4711 }]],
    ['zigbee2mqtt/bridge/response/permit_join', { data: { time: 254 }, status: 'ok' }],
    ['zigbee2mqtt/hall/climate/availability', { state: 'online' }],
    ['zigbee2mqtt/hall/climate', { temperature: 21, device_temperature: 30, last_seen: '2026-06-01T10:00:00Z' }],
    ['zigbee2mqtt/hall/climate', { temperature: 21.25, device: { friendlyName: 'hall/climate' } }],
    ['zigbee2mqtt/hall/climate/availability', { state: 'offline' }],
    ['zigbee2mqtt/lamp/availability', 'online'],
    ['zigbee2mqtt/lamp/set', { brightness: 254, state: 'TOGGLE' }],
    ['zigbee2mqtt/lamp/left/set/brightness', '1'],
    ['zigbee2mqtt/lamp/get', { state: '' }],
    [
      'zigbee2mqtt/lamp',
      { state: 'ON', brightness: 120, color: { x: 0.46 }, power_on_behavior: null, action: '', update },
    ],
    ['zigbee2mqtt/lamp/brightness', '120'],
    ['zigbee2mqtt/renamed', ''],
    ['zigbee2mqtt/renamed/availability', ''],
  ]);
  await expectCharts('Zigbee', {
    'hall/climate': { temperature: [21, 21.25, null], device_temperature: [30, null], online: [true, false] },
    lamp: { state: ['ON'], brightness: [120], color_x: [0.46], online: [true] },
  });
});

test('one command takes Tasmota to a chart', async () => {
  await add('tasmota', 'Tasmota', '--discover');
  const Time = '2026-06-01T11:00:00';
  const sensors = (Temperature) => ({ Time, DS18B20: { Id: '0316A2794BFF', Temperature }, TempUnit: 'C' });
  const Wifi = { AP: 1, SSId: 'works', BSSId: '00:11:22:33:44:55', Channel: 6, Mode: '11n', Signal: -61, LinkCount: 1 };
  await send([
    ['tele/plug/LWT', 'Online'],
    ['cmnd/plug/POWER', ''],
    ['tele/plug/INFO1', { Info1: { Module: 'Generic', Version: '15.0.1(tasmota)' } }],
    ['tele/plug/STATE', { Time, Uptime: '0T00:00:09', Heap: 25, SleepMode: 'Dynamic', POWER: 'OFF', Wifi }],
    ['cmnd/plug/POWER', 'TOGGLE'],
    ['stat/plug/RESULT', { POWER: 'ON' }],
    ['stat/plug/POWER', 'ON'],
    ['stat/plug/STATUS', { Status: { Power: 1 } }],
    ['tele/plug/SENSOR', `{"Time":"${Time}","ENERGY":{"TotalStartTime":"${Time}","Total":12.000,"Power":[40,0]}}`],
    ['tele/plug/SENSOR', `{"Time":"${Time}","ENERGY":{"TotalStartTime":"${Time}","Total":12.004,"Power":[41,0]}}`],
    ['tele/plug/LWT', 'Offline'],
    ...[18.5, null, 18.75].map((temperature) => ['tele/cellar/SENSOR', sensors(temperature)]),
    ['tele/cellar/LWT', 'Offline'],
  ]);
  await expectCharts('Tasmota', {
    plug: {
      online: [true, false],
      POWER: ['OFF', 'ON', null],
      Wifi_Signal: [-61],
      ENERGY_Total: [12, 12.004, null],
      ENERGY_Power_0: [40, 41, null],
      ENERGY_Power_1: [0, 0, null],
    },
    cellar: { DS18B20_Temperature: [18.5, null, 18.75], online: [false] },
  });
});

test('one command takes both generations of Shelly to a chart', async () => {
  await add('shelly', 'Shelly', '--discover');
  const frame = (method, params) => ({ src: 'shellyplus1pm-b2', dst: 'shellyplus1pm-b2/events', method, params });
  const aenergy = { total: 6.5, by_minute: [45.1, 47.2, 88.3], minute_ts: AT / 1000 };
  await send([
    ['shellies/announce', { id: 'shellyplug-s-a1', fw_ver: '1.14' }],
    ['shellies/command', 'announce'],
    ['shellies/shellyplug-s-a1/online', 'true'],
    ['shellies/shellyplug-s-a1/announce', { id: 'shellyplug-s-a1', new_fw: false }],
    ['shellies/shellyplug-s-a1/info', { time: '12:00', uptime: 5, meters: [{ power: 1 }] }],
    ['shellies/shellyplug-s-a1/relay/0/command', 'toggle'],
    ['shellies/shellyplug-s-a1/relay/0', 'on'],
    ['shellies/shellyplug-s-a1/relay/0/power', '0.00'],
    ['shellies/shellyplug-s-a1/relay/0/power', '41.27'],
    ['shellies/shellyplug-s-a1/light/0/set', { brightness: 5 }],
    ['shellyplus1pm-b2/online', 'true'],
    ['shellyplus1pm-b2/rpc', { id: 1, src: 'user', method: 'Switch.Set', params: { id: 0, on: true } }],
    ['shellyplus1pm-b2/command/switch:0', 'on'],
    [
      'shellyplus1pm-b2/events/rpc',
      frame('NotifyFullStatus', {
        ts: AT / 1000 + 0.25,
        'switch:0': { id: 0, source: 'init', output: true, apower: 8.9, aenergy },
        sys: { time: '12:00', unixtime: AT / 1000, ram_free: 1 },
        cloud: { connected: false },
      }),
    ],
    ['shellyplus1pm-b2/events/rpc', frame('NotifyStatus', { ts: 2.38, 'switch:0': { id: 0, apower: 9.5 } })],
    ['shellyplus1pm-b2/events/rpc', frame('NotifyEvent', { ts: AT / 1000, events: [{ id: 0, event: 'btn_down' }] })],
    ['shellyplus1pm-b2/status/switch:0', { id: 0, apower: 9.5 }],
    ['printer/online', 'true'],
    ['shellies/shellyplug-s-a1/online', 'false'],
  ]);
  await expectCharts('Shelly', {
    'shellyplug-s-a1': { online: [true, false], relay_0: ['on', null], relay_0_power: [0, 41.27, null] },
    'shellyplus1pm-b2': {
      online: [true],
      switch_0_output: [true],
      switch_0_apower: [8.9, 9.5],
      switch_0_aenergy_total: [6.5],
    },
  });
  const [{ time }] = await select(server, "SELECT time FROM Shelly.Telemetry WHERE measure_name = 'switch_0_output'");
  expect(time).toBe('2026-06-01 10:00:00.250000000');
});

test('a time without an offset waits as a dead letter until the rule names its zone', async () => {
  expect(await server.cli('rule', 'add', 'local/{asset}', '--workspace', 'Local')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('there is no workspace "Local" yet'),
  });
  await publish(device, 'local/m1', { time: '2026-06-01 12:00:00', rpm: 80 });
  expect(await deadLettersOf(server, 'Local_local_asset')).toHaveLength(1);
  expect(await add('local/{asset}', 'Local', '--timezone', 'Europe/Berlin')).toContain('Local_local_asset: replaced');
  await server.call('POST', '/api/dead-letters/replay', { rule: 'Local_local_asset' });
  expect(await select(server, 'SELECT time FROM Local.Telemetry')).toEqual([{ time: '2026-06-01 10:00:00.000000000' }]);
});

test('a short rule can be shown, edited and imported, and another pattern does not take its name', async () => {
  await add('edit/{asset}', 'Edited');
  expect(await add('edit/+/{asset}', 'Edited')).toContain('Edited_edit_asset_2: created');
  const { stdout } = await server.cli('rule', 'show', 'Edited_edit_asset');
  const file = path.join(scratchFolder(), 'rule.json');
  writeFileSync(file, stdout.replace('VALUE r.values', 'r.values.watts / 1000.0 AS kW'));
  expect((await server.cli('import', file)).stdout).toBe('Rule Edited_edit_asset: replaced.\n');
  await publish(device, 'edit/m1', { watts: '1500' });
  expect(await select(server, 'SELECT measure_name, measure_value::double AS v FROM Edited.Telemetry')).toEqual([
    { measure_name: 'kW', v: '1.5' },
  ]);
});

test('a dry run gives a file that rule test takes, and stores no rule', async () => {
  const file = path.join(scratchFolder(), 'rule.json');
  writeFileSync(file, await add('dry/{asset}', 'Dry', '--dry-run'));
  const message = ['--topic', 'dry/m1', '--payload', '{"rpm": 80, "load": "unknown"}'];
  const { stdout } = await server.cli('rule', 'test', file, ...message);
  expect(stdout).toMatch(/rpm +BIGINT +80\n.*load +gap/);
  expect((await server.call('GET', '/api/rules')).body.rules.map(({ name }) => name)).not.toContain('Dry_dry_asset');
});

test.each([
  [['--workspace', 'a b'], '--workspace cannot be "a b"'],
  [['--workspace', 'Zones', '--timezone', 'Berlin'], 'did you mean "Europe/Berlin"?'],
])('rule add refuses %j', async (flags, reason) => {
  const result = await server.cli('rule', 'add', 'x/{asset}', ...flags);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(reason) });
});

describe('a rule in AWS’s own form, under a model', () => {
  const query = (queryType, entityId, property) =>
    server.query(
      { queryType, workspaceId: 'Plant', entityId, properties: [property] },
      { from: AT, to: Date.now() + 1000 },
    );

  beforeAll(async () => {
    const series = { dataType: { type: 'DOUBLE' }, isTimeSeries: true, isStoredExternally: true };
    const propertyDefinitions = {
      device: { dataType: { type: 'STRING' }, isExternalId: true },
      temperature: series,
      Rpm: series,
      load: series,
    };
    await server.call('POST', '/workspaces/Plant', {});
    const functions = { dataReader: { implementedBy: { isNative: true } } };
    await server.call('POST', '/workspaces/Plant/component-types/sensor', { propertyDefinitions, functions });
    for (const id of ['s1', 's2', 'S3']) {
      const properties = { device: { value: { stringValue: id } } };
      const components = { main: { componentTypeId: 'sensor', properties } };
      await server.call('POST', '/workspaces/Plant/entities', { entityId: id, entityName: id, components });
    }
    await putRule(server, 'own', ruleFor('Telemetry', `SELECT * FROM 'own/+'`));
    // In one batch, so that the table has no measure yet when the word is typed.
    await Promise.all([
      publish(device, 'own/s1', { temperature: 'unavailable' }),
      publish(device, 'own/s1', { temperature: 21.5, rpm: 80 }),
      publish(device, 'own/s2', { temperature: 19.5 }),
      publish(device, 'own/s2', { temperature: 'error' }),
      publish(device, 'own/s3', { temperature: 5 }),
    ]);
  });

  test('stores a gap for a word that stands for no value, and every number', async () => {
    const valuesOf = async (...args) => seriesOf((await query(...args)).frames[0]).values;
    expect(await valuesOf('history', 's1', 'temperature')).toEqual([21.5]);
    expect(await valuesOf('history', 's2', 'temperature')).toEqual([19.5, null]);
    expect(await valuesOf('latest', 's2', 'temperature')).toEqual([null]);
    expect(await deadLettersOf(server, 'own')).toEqual([]);
  });

  test('gives a property the numbers that a short rule stored after a first "error"', async () => {
    await server.call('POST', '/workspaces/Plant/entities', {
      entityId: 's4',
      entityName: 's4',
      components: { main: { componentTypeId: 'sensor', properties: { device: { value: { stringValue: 's4' } } } } },
    });
    await add('short/{asset}/{device}/{property}', 'Plant');
    await send(['error', '80', 'offline', '81.5 rpm'].map((payload) => ['short/a/s4/load', payload]));
    expect(seriesOf((await query('history', 's4', 'load')).frames[0]).values).toEqual([80, null, 81.5]);
    expect(seriesOf((await query('latest', 's4', 'load')).frames[0]).values).toEqual([81.5]);
  });

  test.each(['history', 'latest'])('%s names the near measure, and the near dimension value', async (queryType) => {
    const noticeOf = async (...args) => noticesOf((await query(queryType, ...args)).frames).join();
    expect(await noticeOf('s1', 'Rpm')).toContain('did you mean "rpm"?');
    expect(await noticeOf('S3', 'temperature')).toContain('did you mean "s3"?');
  });
});
