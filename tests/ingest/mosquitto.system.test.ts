import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import path from 'node:path';
import { parse } from 'yaml';
import { root, scratchFolder } from '../support/paths';
import { eventually, freePort, startServer } from '../support/server';
import { latestOf, tahuNode, valuesOf, WORKSPACE } from './sparkplug/support';
import { connect, inbox, numbersOf, publish, putRule, ruleFor, upTo } from './support';

const rule = ruleFor('Edge', `SELECT n FROM 'plant/+'`, { timestamp: { value: '${n}', unit: 'SECONDS' } });
/** Started by root, Mosquitto would otherwise become a user who cannot read the scratch folder. */
const SAME_USER = `user ${userInfo().username}`;
const running = [];

afterEach(() => Promise.all(running.splice(0).map((process) => process.stop())));

async function startTwinscope(options) {
  const server = await startServer(options);
  running.push(server);
  return server;
}

function startMosquitto(settings, port) {
  const file = path.join(scratchFolder(), 'mosquitto.conf');
  writeFileSync(file, `${SAME_USER}\n${settings}`);
  return startBroker(['mosquitto', '-c', file], port);
}

async function startBroker([command, ...args], port, env = {}) {
  const child = spawn(command, args, { stdio: 'ignore', env: { ...env, PATH: `${process.env.PATH}:/usr/sbin` } });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const mosquitto = {
    async send(numbers) {
      const device = await eventually(() => connect(`mqtt://127.0.0.1:${port}`));
      await Promise.all(numbers.map((n) => publish(device, 'plant/mixer-1', { n })));
      await device.endAsync();
    },
    stop() {
      child.kill();
      return exited;
    },
  };
  running.push(mosquitto);
  return mosquitto;
}

function withChanges(text, changes) {
  return Object.entries(changes).reduce((changed, [from, to]) => {
    expect(changed).toContain(from);
    return changed.replaceAll(from, () => to);
  }, text);
}

/** The bridge of docs/mqtt.md, with nothing changed but its addresses, folder and token. */
function documentedBridge(edgePort, mqttPort) {
  const page = readFileSync(path.join(root, 'docs/mqtt.md'), 'utf8');
  return withChanges(/```ini\n(.*?)```/s.exec(page)[1], {
    'listener 1883': `listener ${edgePort}`,
    'twinscope.example.com:1883': `127.0.0.1:${mqttPort}`,
    '/var/lib/mosquitto': scratchFolder(),
    THE_TOKEN: 'secret',
  });
}

const expectNumbers = (server, count) =>
  eventually(async () => expect(await numbersOf(server, 'Edge')).toEqual(upTo(count)));

test('the documented bridge delivers every message that was published while Twinscope was down', async () => {
  const [edgePort, mqttPort] = [await freePort(), await freePort()];
  const options = { data: scratchFolder(), token: 'secret', args: ['--mqtt-port', String(mqttPort)] };
  const settings = documentedBridge(edgePort, mqttPort);
  const before = await startTwinscope(options);
  await putRule(before, 'edge', rule);
  const edge = await startMosquitto(settings, edgePort);
  await edge.send(upTo(10));
  await expectNumbers(before, 10);

  await before.stop();
  // More than Mosquitto queues by default. The gateway restarts meanwhile too.
  await edge.send(upTo(2000).slice(10));
  await edge.stop();
  await (await startMosquitto(settings, edgePort)).send(upTo(2500).slice(2000));
  await expectNumbers(await startTwinscope(options), 2500);
});

test.each([3, 5])(
  'a subscription in MQTT %i outlasts a stop of Twinscope and one of Mosquitto',
  async (mqttVersion) => {
    const port = await freePort();
    const settings = `listener ${port} 127.0.0.1\nallow_anonymous true\npersistence true\npersistence_location ${scratchFolder()}/\n`;
    const subscriptions = [{ url: `mqtt://127.0.0.1:${port}`, topics: ['plant/#'], mqttVersion }];
    const options = { data: scratchFolder(), config: { ingest: { subscriptions } } };
    const before = await startTwinscope(options);
    await putRule(before, 'edge', rule);
    const broker = await startMosquitto(settings, port);
    await eventually(() => expect(before.output.stderr).toContain('"subscribed"'));

    await before.stop('SIGKILL');
    await broker.send(upTo(500));
    const after = await startTwinscope(options);
    await expectNumbers(after, 500);

    await broker.stop();
    await (await startMosquitto(settings, port)).send(upTo(600).slice(500));
    await expectNumbers(after, 600);
  },
);

test('a retained message gives one record, however often the bridge and Twinscope restart', async () => {
  const [edgePort, mqttPort] = [await freePort(), await freePort()];
  const config = { tokens: [{ name: 'edge', token: 'secret', role: 'ingest' }] };
  const options = { data: scratchFolder(), token: 'root', config, args: ['--mqtt-port', String(mqttPort)] };
  const settings = documentedBridge(edgePort, mqttPort);
  let server = await startTwinscope(options);
  await putRule(server, 'edge', ruleFor('Edge', `SELECT n FROM 'plant/+'`));
  async function expectAfter(topic, n, retain, expected) {
    const device = await eventually(() => connect(`mqtt://127.0.0.1:${edgePort}`));
    await publish(device, topic, { n }, { retain });
    await device.endAsync();
    await eventually(async () => expect(await numbersOf(server, 'Edge')).toEqual(expected));
  }

  const edge = await startMosquitto(settings, edgePort);
  await expectAfter('plant/silent', 7, true, [7]);
  await edge.stop();
  await startMosquitto(settings, edgePort);
  await expectAfter('plant/other', 1, false, [7, 1]);
  await server.stop();
  server = await startTwinscope(options);
  await eventually(async () => expect((await server.call('GET', '/metrics')).body).toContain('mqtt_clients 1\n'));
  await expectAfter('plant/other', 2, false, [7, 1, 2]);

  // Once the bridge has caught up, the same value is a new reading.
  await new Promise((resolve) => setTimeout(resolve, 2000));
  await expectAfter('plant/silent', 7, true, [7, 1, 2, 7]);
});

async function statesAt(url, options = {}) {
  const client = await eventually(() => connect(url, options));
  running.push({ stop: () => client.endAsync(true) });
  const heard = await inbox(client, 'spBv1.0/STATE/twin');
  return () => heard.map(({ payload }) => JSON.parse(payload));
}

test.each([3, 5])("Sparkplug works on the user's Mosquitto in MQTT %i, as its primary host", async (mqttVersion) => {
  const port = await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  await startMosquitto(`listener ${port} 127.0.0.1\nallow_anonymous true\n`, port);
  const states = await statesAt(url);
  const subscriptions = [{ url, topics: ['spBv1.0/#'], mqttVersion }];
  const sparkplug = { workspace: WORKSPACE, primaryHostId: 'twin' };
  const options = { data: scratchFolder(), config: { ingest: { subscriptions, sparkplug } } };
  const killed = await startTwinscope(options);
  await eventually(() => expect(states()).toEqual([{ online: true, timestamp: expect.any(Number) }]));
  const node = await tahuNode(url, 'Edge');
  running.push(node);
  node.report(21.1);
  await eventually(async () => expect(await valuesOf(killed, 'Pump', 'Flow')).toEqual([1.5, 21.1]));

  await killed.stop('SIGKILL');
  const [first] = states();
  await eventually(() => expect(states()).toEqual([first, { ...first, online: false }]));
  node.report(30);
  const server = await startTwinscope(options);
  await eventually(async () => expect(await valuesOf(server, 'Pump', 'Flow')).toEqual([1.5, 21.1, null, 30]));
  node.fail();
  await eventually(async () => expect(await latestOf(server, 'Pump', 'Flow')).toBeNull());

  const second = states().at(-1);
  expect([second.online, second.timestamp > first.timestamp]).toEqual([true, true]);
  await server.stop();
  const retained = await statesAt(url);
  await eventually(() => expect(retained().at(-1)).toEqual({ ...second, online: false }));
});

test("the compose file's Mosquitto takes MQTT 5 with the token, and carries Sparkplug both ways", async () => {
  const [port, mqttPort] = [await freePort(), await freePort()];
  const { entrypoint, command } = parse(readFileSync(path.join(root, 'docker-compose.yaml'), 'utf8')).services
    .mosquitto;
  const script = withChanges(command[0], {
    'listener 1883 0.0.0.0': `listener ${port} 127.0.0.1\n${SAME_USER}`,
    'twinscope:1883': `127.0.0.1:${mqttPort}`,
    '/mosquitto/data': scratchFolder(),
    $$: '$',
  });
  const config = { ingest: { sparkplug: { workspace: WORKSPACE, primaryHostId: 'twin' } } };
  const options = { data: scratchFolder(), token: 'secret', config, args: ['--mqtt-port', String(mqttPort)] };
  const before = await startTwinscope(options);
  await putRule(before, 'edge', rule);
  await startBroker([...entrypoint, script], port, { TWINSCOPE_TOKEN: 'secret' });

  const url = `mqtt://127.0.0.1:${port}`;
  const login = { protocolVersion: 5, username: 'twinscope', password: 'secret' };
  const states = await statesAt(url, login);
  await expect(connect(url, { ...login, password: 'wrong' })).rejects.toThrow();
  const device = await connect(url, login);
  running.push({ stop: () => device.endAsync(true) });
  await publish(device, 'plant/mixer-1', { n: 0 });
  await expectNumbers(before, 1);
  await eventually(() => expect(states().at(-1)).toMatchObject({ online: true }));

  // A command from a host on Mosquitto must not come back through the bridge, and work a valve twice.
  const commands = await inbox(device, 'spBv1.0/Site/DCMD/Other/Valve');
  await publish(device, 'spBv1.0/Site/DCMD/Other/Valve', 'toggle');

  const node = await tahuNode(url, 'Edge', 'secret');
  running.push(node);
  await eventually(async () => expect(await latestOf(before, 'Pump', 'Flow')).toBe(1.5));
  const [first] = states();
  await before.stop();
  node.flow = 2.5;
  const after = await startTwinscope(options);
  await eventually(async () => expect(await valuesOf(after, 'Pump', 'Flow')).toEqual([1.5, null, 2.5]));
  await eventually(() =>
    expect([states().at(-1).online, states().at(-1).timestamp > first.timestamp]).toEqual([true, true]),
  );
  expect(commands).toHaveLength(1);
});
