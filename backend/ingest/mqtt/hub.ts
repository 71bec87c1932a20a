import { Aedes, type Client, type ConnectPacket, type PublishPacket } from 'aedes';
import { Counter, Gauge } from 'prom-client';
import type { Runtime } from '../../contract/runtime';
import { receiptTime } from '../message';
import type { Pipeline, Sender } from '../pipeline';
import type { Publication } from '../rules/error-action';
import { accessHooks, type Authorize, type AccessListener } from './access';
import type { Connection } from './connection';
import { boundQueues, ExactlyOnce } from './sessions';
import { readPublishes, type PlainPublish } from './shortcut';

/** MQTT 3 has no way to tell a client how many packets it may send unanswered, so aedes's bounds must be generous. */
const UNANSWERED_PACKETS = 0xffff;

const RESENDING: Sender = { resends: true };
const ONE_SHOT: Sender = { resends: false };

/** Aedes, wired to the rules: every message goes to them, and to any subscribers. */
export class Hub implements AccessListener {
  private readonly aedes: Aedes;
  private readonly exactlyOnce: ExactlyOnce;
  private readonly online = new Set<string>();
  /** The ids of clients, and of absent clients' sessions, that may have a subscription. */
  private readonly subscribers = new Set<string>();

  constructor(
    authorize: Authorize,
    private readonly pipeline: Pipeline,
    private readonly runtime: Runtime,
  ) {
    this.aedes = new Aedes({
      ...accessHooks(authorize, this),
      queueLimit: UNANSWERED_PACKETS,
      maxInflightInbound: UNANSWERED_PACKETS,
      // Connections read on while deliveries wait, so a queue of deliveries would only grow.
      concurrency: 0,
    });
    this.exactlyOnce = new ExactlyOnce(this.aedes);
  }

  async start(): Promise<void> {
    const { aedes, online } = this;
    const { limits, log, metrics } = this.runtime;
    await aedes.listen();
    const clients: Gauge = new Gauge({
      name: 'twinscope_mqtt_clients',
      help: 'Clients connected to the embedded broker.',
      registers: [metrics],
      collect: () => clients.set(online.size),
    });
    const unqueued = new Counter({
      name: 'twinscope_mqtt_unqueued_messages_total',
      help: 'Messages not queued for an absent subscriber, whose queue was full.',
      registers: [metrics],
    });
    boundQueues(aedes, limits.sessionMessages, online, () => unqueued.inc());

    const onClientError = (client: Client, error: Error): void => {
      const isOrdinary = 'syscall' in error || error.message === 'connection closed';
      log[isOrdinary ? 'debug' : 'warn']({ clientId: client.id }, `an MQTT connection was closed: ${error.message}`);
    };
    aedes.on('clientError', onClientError).on('connectionError', onClientError);
    aedes.on('client', ({ id }) => online.add(id));
    aedes.on('clientDisconnect', ({ id, clean }) => {
      online.delete(id);
      if (clean) this.subscribers.delete(id);
    });
    aedes.addListener('error', (error) => log.error({ err: error }, 'the MQTT broker failed'));
    // Aedes takes a message for a duplicate if one of a lower QoS overtakes it, so each gets a turn of its own.
    this.pipeline.toSubscribers = (report) => void setImmediate(() => this.publish(report));
  }

  serve(connection: Connection): void {
    this.aedes.handle(connection);
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.aedes.close(resolve));
  }

  onWriter(client: Client, { keepalive }: ConnectPacket): void {
    const connection = client.conn as Connection;
    const take = (publish: PlainPublish): void => {
      const stored = this.store(client, publish, publish.qos > 0);
      if (publish.qos > 0) connection.holdUntil(stored);
    };
    // Aedes drops a client that it has not heard from, so some packets go to it four times in each keep-alive period.
    const longestSilenceMs = keepalive ? (keepalive * 1000) / 4 : Infinity;
    let heardAt = performance.now();
    connection.shortcut = (packets) => {
      const needsAedes =
        !client.connected || this.subscribers.size > 0 || performance.now() - heardAt > longestSilenceMs;
      if (needsAedes) {
        heardAt = performance.now();
        return packets;
      }
      const { acks, rest } = readPublishes(packets, take);
      if (acks.length > 0) connection.write(acks);
      return rest;
    };
  }

  onPublish(client: Client, packet: PublishPacket): void {
    // A closed client's message is its will. The broker's own stop says nothing about a device, so it triggers none.
    if (client.closed && this.aedes.closed) return;
    if (client.closed || packet.qos === 0) return void this.store(client, packet, false);
    const store = (): Promise<unknown> => this.store(client, packet, true);
    const stored = packet.qos === 2 ? this.exactlyOnce.accept(client, packet, store) : store();
    (client.conn as Connection).holdUntil(stored);
  }

  onSubscribe({ id }: Client): void {
    this.subscribers.add(id);
  }

  private store(client: Client, { topic, payload }: PlainPublish | PublishPacket, resends: boolean): Promise<unknown> {
    const message = { topic, payload: payload as Buffer, clientId: client.id, receivedAt: receiptTime() };
    return this.pipeline.accept(message, resends ? RESENDING : ONE_SHOT);
  }

  private publish({ topic, payload, qos }: Publication): void {
    this.aedes.publish({ cmd: 'publish', topic, payload, qos, dup: false, retain: false }, (error) => {
      if (error)
        this.runtime.log.warn({ topic }, `an error action's report did not reach its subscribers: ${error.message}`);
    });
  }
}
