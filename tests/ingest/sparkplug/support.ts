import { once } from 'node:events';
import { createRequire } from 'node:module';
import sparkplug from 'sparkplug-client';
import { seriesOf } from '../../support/frames';
import { deadLettersOf, publish } from '../support';
import { bdSeq, encode } from './payloads';

export const WORKSPACE = 'Plant';

/** The library that Tahu's node encodes and decodes with. */
export const tahu = createRequire(createRequire(import.meta.url).resolve('sparkplug-client'))('sparkplug-payload').get(
  'spBv1.0',
);

const DAY = 86_400_000;

/** A node that sends what it is told. At QoS 1, each call resolves when its message is stored. */
export function scriptedNode(client, node, group = 'Site') {
  let seq = 0;
  const send = (type, device, payload) => {
    const topic = ['spBv1.0', group, type, node, ...(device ? [device] : [])].join('/');
    return publish(client, topic, Buffer.isBuffer(payload) ? payload : encode(payload));
  };
  const next = (metrics, rest) => ({ timestamp: Date.now(), seq: seq++ % 256, metrics, ...rest });
  return {
    send,
    skip: () => seq++,
    birth(metrics, { session = 0, ...rest } = {}) {
      seq = rest.seq ?? 0;
      return send('NBIRTH', undefined, next([bdSeq(session), ...metrics], rest));
    },
    data: (metrics, rest) => send('NDATA', undefined, next(metrics, rest)),
    death: (session = 0) => send('NDEATH', undefined, { timestamp: 1, metrics: [bdSeq(session)] }),
    deviceBirth: (device, metrics, rest) => send('DBIRTH', device, next(metrics, rest)),
    deviceData: (device, metrics, rest) => send('DDATA', device, next(metrics, rest)),
    deviceDeath: (device, rest) => send('DDEATH', device, next([], rest)),
  };
}

/** Eclipse Tahu's node, with the device `Pump`. It is born when it connects and when it is asked to. */
export async function tahuNode(serverUrl, edgeNode, password = 'any') {
  const client = sparkplug.newClient({
    serverUrl,
    username: 'twinscope',
    password,
    groupId: 'Site',
    edgeNode,
    clientId: edgeNode,
  });
  const node = {
    client,
    flow: 1.5,
    rebirths: 0,
    report(flow, options) {
      node.flow = flow;
      const metrics = [{ alias: 2, type: 'Float', value: flow }];
      client.publishDeviceData('Pump', { timestamp: Date.now(), metrics }, options);
    },
    /** Goes away without a word, which leaves the broker to send its will. */
    fail() {
      client.client.options.reconnectPeriod = 0;
      client.client.stream.destroy();
    },
    stop: () => client.client.end(true),
  };
  const bear = () => {
    const rebirth = { name: 'Node Control/Rebirth', type: 'Boolean', value: false };
    client.publishNodeBirth({
      timestamp: Date.now(),
      metrics: [rebirth, { name: 'Offset', alias: 1, type: 'Int16', value: -23 }],
    });
    const properties = { engUnit: { type: 'String', value: 'L/min' } };
    const metrics = [{ name: 'Flow', alias: 2, type: 'Float', value: node.flow, properties }];
    client.publishDeviceBirth('Pump', { timestamp: Date.now(), metrics });
  };
  client.on('birth', bear);
  client.on('ncmd', ({ metrics }) => {
    if (!metrics.some(({ name, value }) => name === 'Node Control/Rebirth' && value === true)) return;
    node.rebirths++;
    bear();
  });
  await once(client, 'birth');
  return node;
}

async function ask(server, query, range = {}) {
  const { error, frames } = await server.query(
    { workspaceId: WORKSPACE, ...query },
    { from: Date.now() - DAY, to: Date.now() + 1, ...range },
  );
  if (error) throw new Error(error.message);
  return frames;
}

const selecting = (entityId, property, componentName) => ({ entityId, properties: [property], componentName });

/** `[time, value]` of each point, and a null for each gap. */
export async function historyOf(server, entityId, property, componentName = undefined) {
  const frames = await ask(server, {
    queryType: 'history',
    aggregate: 'raw',
    ...selecting(entityId, property, componentName),
  });
  expect(frames).toHaveLength(1);
  const { times, values } = seriesOf(frames[0]);
  return times.map((time, at) => [time, values[at]]);
}

export async function valuesOf(...args) {
  return (await historyOf(...args)).map(([, value]) => value);
}

/** Null if it has none. */
export async function latestOf(server, entityId, property, componentName = undefined) {
  const frames = await ask(server, {
    queryType: 'latest',
    format: 'numeric',
    ...selecting(entityId, property, componentName),
  });
  return frames[0] ? (seriesOf(frames[0]).values[0] ?? null) : null;
}

export async function entityOf(server, entityId) {
  const { status, body } = await server.call('GET', `/workspaces/${WORKSPACE}/entities/${entityId}`);
  if (status !== 200) throw new Error(body.message);
  return body;
}

/** The reasons of the dead letters of one node and its devices. */
export async function reasonsOf(server, node) {
  const letters = await deadLettersOf(server, '(sparkplug)');
  return letters.filter(({ topic }) => topic.split('/')[3] === node).flatMap(({ reasons }) => reasons);
}
