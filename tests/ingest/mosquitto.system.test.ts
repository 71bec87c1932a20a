import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import path from 'node:path';
import { root, scratchFolder } from '../support/paths';
import { eventually, freePort, startServer } from '../support/server';
import { connect, numbersOf, publish, putRule, ruleFor, upTo } from './support';

const rule = ruleFor('Edge', `SELECT n FROM 'plant/+'`, { timestamp: { value: '${n}', unit: 'SECONDS' } });
const running = [];

afterEach(() => Promise.all(running.splice(0).map((process) => process.stop())));

async function startTwinscope(options) {
  const server = await startServer(options);
  running.push(server);
  return server;
}

async function startMosquitto(settings, port) {
  const file = path.join(scratchFolder(), 'mosquitto.conf');
  // Started by root, it would otherwise become a user who cannot read the scratch folder.
  writeFileSync(file, `user ${userInfo().username}\n${settings}`);
  const child = spawn('mosquitto', ['-c', file], { stdio: 'ignore', env: { PATH: `${process.env.PATH}:/usr/sbin` } });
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

/** The bridge of docs/mqtt.md, with nothing changed but its addresses, folder and token. */
function documentedBridge(changes) {
  const page = readFileSync(path.join(root, 'docs/mqtt.md'), 'utf8');
  return Object.entries(changes).reduce(
    (settings, [from, to]) => {
      expect(settings).toContain(from);
      return settings.replace(from, to);
    },
    /```ini\n(.*?)```/s.exec(page)[1],
  );
}

const expectNumbers = (server, count) =>
  eventually(async () => expect(await numbersOf(server, 'Edge')).toEqual(upTo(count)));

test('the documented bridge delivers every message that was published while Twinscope was down', async () => {
  const [edgePort, mqttPort] = [await freePort(), await freePort()];
  const options = { data: scratchFolder(), token: 'secret', args: ['--mqtt-port', String(mqttPort)] };
  const settings = documentedBridge({
    'listener 1883': `listener ${edgePort}`,
    'twinscope.example.com:1883': `127.0.0.1:${mqttPort}`,
    '/var/lib/mosquitto': scratchFolder(),
    THE_WRITE_TOKEN: 'secret',
  });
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
