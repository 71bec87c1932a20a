import { randomBytes } from 'node:crypto';
import net, { type AddressInfo, type Socket } from 'node:net';
import tls from 'node:tls';
import { Aedes, type AedesOptions, type Client, type PublishPacket } from 'aedes';
import { Counter, Gauge } from 'prom-client';
import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError } from '../../contract/limits';
import type { Runtime } from '../../contract/runtime';
import { receiptTime } from '../message';
import type { Pipeline } from '../pipeline';
import { isBasicIngest } from '../rules/basic-ingest';
import { Connection, LINGER_MS } from './connection';
import { PacketLimit } from './packet-limit';
import { boundQueues, ExactlyOnce } from './sessions';

/** MQTT 3 has no way to tell a client how many packets it may send unanswered, so aedes's bounds must be generous. */
const UNANSWERED_PACKETS = 0xffff;

export interface BrokerOptions {
  readonly host: string;
  /** 0 takes a free port. */
  readonly port: number;
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer };
  /** What a client with this password may do: publish and subscribe, only subscribe, or nothing. */
  readonly authorize: (password: string | undefined) => 'write' | 'read' | undefined;
}

export interface Broker {
  readonly port: number;
  close(): Promise<void>;
}

type Publisher = (client: Client, packet: PublishPacket) => void;

function accessRules(authorize: BrokerOptions['authorize'], onPublish: Publisher): AedesOptions {
  const grants = new WeakMap<Client, ReturnType<typeof authorize>>();
  return {
    preConnect(client, packet, done) {
      const grant = authorize(packet.password?.toString());
      grants.set(client, grant);
      // Under its own id, the client could end a writer's connection or session. It leaves no will and no session.
      if (grant !== 'write') {
        Object.assign(packet, { clientId: `reader-${randomBytes(8).toString('hex')}`, clean: true, will: undefined });
      }
      done(null, true);
    },
    authenticate: (client, _username, _password, done) => done(null, grants.get(client) !== undefined),
    authorizePublish(client, packet, done) {
      if (!client || grants.get(client) !== 'write') return done(new Error('the read token may only subscribe'));
      if (packet.topic.startsWith('$SYS/')) return done(new Error('the $SYS topics are reserved'));
      if (isBasicIngest(packet.topic)) packet.retain = false;
      onPublish(client, packet);
      done();
    },
    authorizeSubscribe: (client, subscription, done) =>
      done(null, grants.get(client) && !isBasicIngest(subscription.topic) ? subscription : null),
    authorizeForward: (_client, packet) => (isBasicIngest(packet.topic) ? null : packet),
  };
}

async function listen(server: net.Server, { host, port }: BrokerOptions): Promise<number> {
  try {
    await new Promise<void>((resolve, reject) => server.once('error', reject).listen(port, host, resolve));
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = inUse
      ? 'the port is in use; stop what uses it, or choose another with --mqtt-port'
      : messageOf(error);
    throw new TwinscopeError('unavailable', `cannot listen for MQTT on ${host}:${port}: ${reason}`);
  }
}

/** The embedded broker: every message goes to the rules, and to any subscribers. */
export async function startBroker(options: BrokerOptions, pipeline: Pipeline, runtime: Runtime): Promise<Broker> {
  const { limits, log, metrics } = runtime;
  const connections = new Set<Connection>();
  const sockets = new Set<Socket>();
  const online = new Set<string>();
  let closing = false;

  const onPublish: Publisher = (client, packet) => {
    // The broker's own stop says nothing about a device, so it triggers no will.
    if (closing && client.closed) return;
    const { topic, qos } = packet;
    const message = { topic, payload: packet.payload as Buffer, clientId: client.id, receivedAt: receiptTime() };
    const resends = qos > 0 && !client.closed;
    const store = (): Promise<unknown> => pipeline.accept(message, { resends });
    if (!resends) return void store().catch(() => undefined);
    (client.conn as Connection).holdUntil(qos === 2 ? exactlyOnce.accept(client, packet, store) : store());
  };
  const broker = await Aedes.createBroker({
    ...accessRules(options.authorize, onPublish),
    queueLimit: UNANSWERED_PACKETS,
    maxInflightInbound: UNANSWERED_PACKETS,
  });
  const exactlyOnce = new ExactlyOnce(broker);

  const unqueued = new Counter({
    name: 'twinscope_mqtt_unqueued_messages_total',
    help: 'Messages not queued for an absent subscriber, whose queue was full.',
    registers: [metrics],
  });
  const clients: Gauge = new Gauge({
    name: 'twinscope_mqtt_clients',
    help: 'Clients connected to the embedded broker.',
    registers: [metrics],
    collect: () => clients.set(online.size),
  });
  boundQueues(broker, limits.sessionMessages, online.has.bind(online), () => unqueued.inc());

  const onClientError = (client: Client, error: Error): void => {
    const isOrdinary = 'syscall' in error || error.message === 'connection closed';
    log[isOrdinary ? 'debug' : 'warn']({ clientId: client.id }, `an MQTT connection was closed: ${error.message}`);
  };
  broker.on('clientError', onClientError).on('connectionError', onClientError);
  broker.on('client', ({ id }) => online.add(id)).on('clientDisconnect', ({ id }) => online.delete(id));
  broker.addListener('error', (error) => log.error({ err: error }, 'the MQTT broker failed'));
  pipeline.toSubscribers = (report) =>
    broker.publish({ cmd: 'publish', dup: false, retain: false, ...report }, (error) => {
      if (error) log.warn({ topic: report.topic }, `an error action could not publish: ${error.message}`);
    });

  const refuseOversize = (bytes: number): never => {
    throw limitError(limits, 'mqttPacketBytes', `a packet of ${bytes} bytes is too large`);
  };
  const serve = (socket: Socket): void => {
    if (closing) return void socket.destroy();
    const packets = new PacketLimit(limits.mqttPacketBytes, refuseOversize);
    const connection = new Connection(socket, packets, pipeline.backlog, limits);
    connections.add(connection.on('close', () => connections.delete(connection)));
    broker.handle(connection);
  };
  const server = options.tls ? tls.createServer(options.tls, serve) : net.createServer(serve);
  server.on('connection', (socket: Socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));

  const close = async (): Promise<void> => {
    closing = true;
    const closed = new Promise((resolve) => server.close(resolve));
    await Promise.all([...connections].map((connection) => connection.finish()));
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const connection of connections) connection.destroy();
    const deadline = setTimeout(() => sockets.forEach((socket) => socket.destroy()), LINGER_MS);
    await closed;
    clearTimeout(deadline);
  };
  try {
    return { port: await listen(server, options), close };
  } catch (error) {
    await close();
    throw error;
  }
}
