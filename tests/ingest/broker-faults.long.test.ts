import { cliFile } from '../support/paths';
import { eventually, startServer } from '../support/server';
import { closed, connect, putRule, ruleFor, select, upTo } from './support';

const MQTT = ['--mqtt-port', '0'];
const AT_N = { timestamp: { value: '${n}', unit: 'SECONDS' } };

/** Publishes with 200 messages in flight until the connection ends, and gives the numbers that were acknowledged. */
async function publishUntilDropped(url, payloadOf, onAcknowledged = () => undefined) {
  const client = await connect(url);
  const acknowledged = [];
  let next = 0;
  const send = (n = next++) =>
    client.publish('fault/a', JSON.stringify(payloadOf(n)), { qos: 1 }, (error) => {
      if (error) return;
      onAcknowledged(acknowledged.push(n));
      send();
    });
  upTo(200).forEach(() => send());
  await closed(client);
  await client.endAsync(true);
  return acknowledged;
}

async function expectKept(data, acknowledged) {
  const server = await startServer({ data });
  const rows = await select(
    server,
    `SELECT measure_value::bigint AS n FROM Plant.Fault WHERE measure_name = 'n' ORDER BY time`,
  );
  await server.stop();
  expect(acknowledged.length).toBeGreaterThan(0);
  expect(rows.map(({ n }) => Number(n)).slice(0, acknowledged.length)).toEqual(acknowledged);
}

test('every acknowledged message is there after SIGKILL', async () => {
  const server = await startServer({ args: MQTT });
  await putRule(server, 'fault', ruleFor('Fault', `SELECT * FROM 'fault/+'`, AT_N));
  const acknowledged = await publishUntilDropped(
    server.mqttUrl,
    (n) => ({ n }),
    (count) => count === 2000 && server.stop('SIGKILL'),
  );
  await server.exited;
  await expectKept(server.data, acknowledged);
});

test('a full disk is reported, and nothing is acknowledged that was not kept', async () => {
  const command = ['sh', '-c', 'ulimit -f 8192; exec "$@"', 'sh', process.execPath, cliFile];
  const server = await startServer({ args: MQTT, command });
  await putRule(server, 'fault', ruleFor('Fault', `SELECT * FROM 'fault/+'`, AT_N));
  const acknowledged = await publishUntilDropped(server.mqttUrl, (n) => ({
    n,
    noise: crypto.getRandomValues(new Uint32Array(100)).join(''),
  }));
  await eventually(() =>
    expect(server.output.stderr).toMatch(/are not acknowledged: the disk of the data folder is full/),
  );
  await server.stop();
  await expectKept(server.data, acknowledged);
});
