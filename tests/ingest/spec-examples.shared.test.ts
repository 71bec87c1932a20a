import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { KinesisClient, PutRecordsCommand } from '@aws-sdk/client-kinesis';
import { scratchFolder, shared } from '../support/paths';
import { startServer } from '../support/server';
import { connect, deadLettersOf, publish, putRule, recordsOf, ruleFor, select } from './support';

const actionPage = readFileSync(shared('spec/iot-rule-timestream-action.txt'), 'utf8');
const patternsPage = readFileSync(shared('spec/ingestion-patterns.txt'), 'utf8');

let server;

beforeAll(async () => (server = await startServer({ args: ['--mqtt-port', '0'] })));
afterAll(() => server.stop());

async function send(topic, payload, options = {}) {
  const device = await connect(server.mqttUrl, options);
  await publish(device, topic, payload);
  await device.endAsync();
}

test("the Timestream action's example rule and payload give the example table", async () => {
  const file = path.join(scratchFolder(), 'rule.json');
  writeFileSync(file, /^\{ "topicRulePayload".*$/m.exec(actionPage)[0]);
  expect(await server.cli('import', file)).toMatchObject({ code: 0 });
  await send('iot/topic', /^\{ "boolean_value".*$/m.exec(actionPage)[0], { clientId: 'iotconsole-159EXAMPLE738-0' });

  const [header, ...rows] = actionPage
    .match(/^(?:device_firmware_sku|My Static Metadata) \|.*$/gm)
    .map((line) => line.split('|').map((cell) => cell.trim()));
  // The page shows these two converted, against its own rule that a quoted string is a varchar as it stands.
  const corrections = { TRUE: 'true', 123.45679: '123.456789012' };
  const expected = rows.map((row) => {
    const cells = header.map((name, at) => [name, corrections[row[at]] ?? row[at]]);
    return Object.fromEntries(cells.filter(([name, value]) => name && name !== 'time' && value !== '-'));
  });
  const records = await select(server, 'SELECT * FROM record_devices.devices_metrics');
  expect(expected).toHaveLength(10);
  expect(records).toHaveLength(10);
  expect(records.map(({ time, ...record }) => record)).toEqual(expect.arrayContaining(expected));
  expect(new Set(records.map(({ time }) => time)).size).toBe(1);
});

test("the second pattern's statement picks three measures of its payload", async () => {
  const sql = /^SELECT temperature.*$/m.exec(patternsPage)[0];
  const dimensions = [{ name: 'format', value: '${dataFormat}' }];
  await putRule(server, 'sensors', ruleFor('Sensors', sql, { dimensions }));
  await send('dt/device_id/measures', /\{\s+"dataFormat"[^}]*\}/.exec(patternsPage)[0]);
  expect(await recordsOf(server, 'Sensors')).toMatchObject([
    { format: '5', measure_name: 'humidity', 'measure_value::double': '43.605' },
    { format: '5', measure_name: 'pressure', 'measure_value::bigint': '101082' },
    { format: '5', measure_name: 'temperature', 'measure_value::double': '24.04' },
  ]);
});

test('the aggregated payload is unpacked with no Lambda function', async () => {
  const sql = `SELECT sample.value AS temperature FROM 'dt/aggregated' CROSS JOIN UNNEST(temperature) AS sample`;
  const dimensions = [{ name: 'sensor', value: "${get(*, 'sensor-id')}" }];
  const timestamp = { value: '${sample.ts}', unit: 'SECONDS' };
  await putRule(server, 'aggregated', ruleFor('Aggregated', sql, { dimensions, timestamp }));

  // As printed, it lacks the commas between its samples.
  const printed = /\{\s+"sensor-id".*?\]\s+\}/s.exec(patternsPage)[0];
  const payload = printed.replace(/\}(\s+\{)/g, '},$1');
  await send('dt/aggregated', printed);
  await send('dt/aggregated', payload);
  expect(await deadLettersOf(server, 'aggregated')).toMatchObject([
    { reasons: [expect.stringContaining('comma expected')] },
  ]);
  expect(await recordsOf(server, 'Aggregated')).toEqual(
    JSON.parse(payload).temperature.map(({ ts, value }) => ({
      sensor: 'AAABB',
      measure_name: 'temperature',
      time: new Date(ts * 1000).toISOString().replace('T', ' ').replace('Z', '000000'),
      'measure_value::double': value.toFixed(1),
    })),
  );
});

test("the gateway's metrics land from Kinesis as the first pattern's Lambda function would write them", async () => {
  const names = JSON.parse(/for m in (\[.*\]):/.exec(patternsPage)[1]);
  const sql = `SELECT ${names.map((name) => `cast(${name} AS Double) AS ${name}`).join(', ')} FROM 'ggmetrics'`;
  const dimensions = ['ggcore_name', 'region'].map((name) => ({ name, value: `\${${name}}` }));
  const action = { dimensions, timestamp: { value: '${time}', unit: 'MILLISECONDS' } };
  await putRule(server, 'gateway', ruleFor('Gateway', sql, action, { awsIotSqlVersion: '2015-10-08' }));

  // The gateway sends every number as a string.
  const values = Object.fromEntries(names.map((name, at) => [name, (at / 2).toFixed(1)]));
  const metrics = { ggcore_name: 'core-1', region: 'eu-west-1', time: '1700000000123', ...values };
  const client = new KinesisClient(server.aws);
  const Records = [{ PartitionKey: 'core-1', Data: Buffer.from(JSON.stringify(metrics)) }];
  await client.send(new PutRecordsCommand({ StreamName: 'ggmetrics', Records }));
  client.destroy();
  expect(await recordsOf(server, 'Gateway')).toEqual(
    names.toSorted().map((name) => ({
      ggcore_name: 'core-1',
      region: 'eu-west-1',
      measure_name: name,
      time: '2023-11-14 22:13:20.123000000',
      'measure_value::double': values[name],
    })),
  );
});
