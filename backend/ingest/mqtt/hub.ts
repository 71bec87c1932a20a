import { Aedes, type Client, type ConnectPacket, type PublishPacket } from 'aedes';
import { Counter, Gauge } from 'prom-client';
import { limitError } from '../../contract/limits';
import type { Runtime } from '../../contract/runtime';
import { receiptTime, type Message } from '../message';
import type { Pipeline } from '../pipeline';
import type { Publication } from '../rules/error-action';
import type { BrokerLink, LinkListener } from '../sparkplug/link';
import type { HostState } from '../sparkplug/state';
import { isCommandFilter } from '../sparkplug/topic';
import { WarningPace } from '../warnings';
import { accessHooks, type Authorize, type AccessListener, type Peer } from './access';
import type { Connection } from './connection';
import type { TopicPermissions } from './permissions';
import { CatchUp, type Replays } from './replays';
import { boundRetained } from './retained';
import { boundQueues, ExactlyOnce } from './sessions';
import { readPublishes, type PlainPublish } from './shortcut';

/** MQTT 3 has no way to tell a client how many packets it may send unanswered, so aedes's bounds must be generous. */
const UNANSWERED_PACKETS = 0xffff;

const MQTT_5_ADVICE =
  'a client was refused, since it speaks MQTT 5 and the embedded broker does not: set the client to MQTT 3.1.1, or ' +
  'connect it to Mosquitto, which "docker compose --profile mosquitto up" starts and ingest.subscriptions can read; ' +
  'see docs/mqtt.md';

/** What the embedded broker works with. */
export interface HubParts {
  readonly pipeline: Pipeline;
  readonly permissions: TopicPermissions;
  readonly replays: Replays;
  readonly sparkplug?: LinkListener;
  /** Only a primary host has one. */
  readonly state?: HostState;
}

/** A client that may publish. */
interface Writer extends Peer {
  /** A bridge has its own, since the nodes behind it are out of reach without it. */
  readonly link: BrokerLink;
  /** Only a bridge has one. */
  readonly catchUp?: CatchUp;
}

/** Aedes, wired to the rules: every message goes to them, and to any subscribers. */
export class Hub implements AccessListener {
  private readonly aedes: Aedes;
  private readonly exactlyOnce: ExactlyOnce;
  private readonly online = new Set<string>();
  /** The ids of clients, and of absent clients' sessions, that may have a subscription. */
  private readonly subscribers = new Set<string>();
  private readonly writers = new WeakMap<Client, Writer>();
  private readonly link = this.newLink();
  private readonly warnings = new WarningPace();
  private isAnnounced = false;

  constructor(
    authorize: Authorize,
    private readonly parts: HubParts,
    private readonly runtime: Runtime,
  ) {
    this.aedes = new Aedes({
      ...accessHooks(authorize, parts.permissions, this),
      queueLimit: UNANSWERED_PACKETS,
      maxInflightInbound: UNANSWERED_PACKETS,
      // Connections read on while deliveries wait, so a queue of deliveries would only grow.
      concurrency: 0,
    });
    this.exactlyOnce = new ExactlyOnce(this.aedes);
  }

  async start(): Promise<void> {
    const { aedes, online } = this;
    const { log, metrics } = this.runtime;
    const { pipeline, sparkplug, state } = this.parts;
    await aedes.listen();
    const clients: Gauge = new Gauge({
      name: 'twinscope_mqtt_clients',
      help: 'Clients connected to the embedded broker.',
      registers: [metrics],
      collect: () => clients.set(online.size),
    });
    this.exactlyOnce.start();
    this.boundMemory();

    const onClientError = (client: Client, error: Error): void => {
      const isOrdinary = 'syscall' in error || error.message === 'connection closed';
      const isExplained = error.message === 'unacceptable protocol version';
      const level = isOrdinary || isExplained ? 'debug' : 'warn';
      log[level]({ clientId: client.id }, `an MQTT connection was closed: ${error.message}`);
    };
    aedes.on('clientError', onClientError).on('connectionError', onClientError);
    aedes.on('client', ({ id }) => online.add(id));
    aedes.on('clientDisconnect', (client) => {
      online.delete(client.id);
      if (client.clean) this.subscribers.delete(client.id);
      const writer = this.writers.get(client);
      if (writer?.isBridge) sparkplug?.linkDown(writer.link);
    });
    aedes.on('subscribe', (subscriptions, client) => {
      const writer = this.writers.get(client);
      if (writer?.isBridge && subscriptions.some(({ topic }) => isCommandFilter(topic))) sparkplug?.linkUp(writer.link);
    });
    aedes.on('publish', ({ topic, payload }, client) => {
      if (client && this.isAnnounced && state?.isContradictedBy(topic, payload as Buffer)) void this.announce(true);
    });
    aedes.addListener('error', (error) => log.error({ err: error }, 'the MQTT broker failed'));
    pipeline.toSubscribers = (report) => void this.publish(report);
    await this.announce(true);
  }

  /** Tells Sparkplug's nodes whether their primary host is there. */
  async announce(isOnline: boolean): Promise<void> {
    this.isAnnounced = isOnline;
    if (this.parts.state) await this.publish(this.parts.state.message(isOnline));
  }

  serve(connection: Connection): void {
    this.aedes.handle(connection);
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.aedes.close(resolve));
  }

  onMqtt5(clientId: string, address: string | undefined): void {
    if (this.warnings.allows(`MQTT 5 ${address}`)) this.runtime.log.warn({ clientId, address }, MQTT_5_ADVICE);
  }

  onWriter(client: Client, peer: Peer, { keepalive }: ConnectPacket): void {
    const writer = {
      ...peer,
      ...(peer.isBridge ? { link: this.newLink(), catchUp: new CatchUp() } : { link: this.link }),
    };
    this.writers.set(client, writer);
    const connection = client.conn as Connection;
    const take = (publish: PlainPublish): void => {
      const stored = this.store(client, writer, publish, publish.qos > 0);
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

  onPublish(client: Client, packet: PublishPacket): boolean {
    const writer = this.writers.get(client)!;
    if (client.closed) {
      // A closed client's message is its will. The broker's own stop says nothing about a device, so it triggers none.
      if (!this.aedes.closed) void this.store(client, writer, packet, false);
    } else if (packet.qos === 0) {
      void this.store(client, writer, packet, false);
    } else {
      const store = (): Promise<unknown> => this.store(client, writer, packet, true);
      const stored = packet.qos === 2 ? this.exactlyOnce.accept(client, packet, store) : store();
      (client.conn as Connection).holdUntil(stored);
    }
    return this.parts.permissions.publishFault(writer.caller, packet.topic) === undefined;
  }

  onSubscribe({ id }: Client): void {
    this.subscribers.add(id);
  }

  onRefusedSubscription({ caller, clientId }: Peer, filter: string): void {
    if (!this.warnings.allows(`subscription ${caller.name}`)) return;
    const reason = "an MQTT subscription was refused, since the token's role or limits do not allow it";
    this.runtime.log.warn({ token: caller.name, clientId, filter }, reason);
  }

  private boundMemory(): void {
    const { limits, log, metrics } = this.runtime;
    const counter = (name: string, help: string): Counter => new Counter({ name, help, registers: [metrics] });
    const unqueued = counter(
      'twinscope_mqtt_unqueued_messages_total',
      'Messages not queued for an absent subscriber, whose queue was full.',
    );
    const unretained = counter('twinscope_mqtt_unretained_messages_total', 'Messages not retained, for lack of room.');
    boundQueues(this.aedes, limits, this.online, () => unqueued.inc());
    boundRetained(
      this.aedes,
      limits,
      (topic) => topic === this.parts.state?.topic,
      (topic, limit) => {
        unretained.inc();
        const { message } = limitError(limits, limit, 'a message was delivered and stored, but not retained');
        if (this.warnings.allows(limit)) log.warn({ topic }, message);
      },
    );
  }

  private store(
    client: Client,
    { caller, clientId, link, catchUp }: Writer,
    publish: PlainPublish | PublishPacket,
    resends: boolean,
  ): Promise<unknown> {
    const { pipeline, permissions, replays } = this.parts;
    const { topic, payload } = publish;
    const message: Message = {
      topic,
      payload: payload as Buffer,
      clientId: clientId || client.id,
      caller,
      receivedAt: receiptTime(),
    };
    const fault = permissions.publishFault(caller, topic);
    if (fault) return pipeline.reject(message, fault);
    const sender = { resends, link };
    if (!catchUp) return pipeline.accept(message, sender);
    const accept = (): Promise<unknown> => pipeline.accept(message, sender);
    const isRetained = 'retain' in publish && publish.retain && !client.closed;
    return catchUp.take((isQueued) => (isRetained ? replays.take(message, isQueued, accept) : accept()));
  }

  private newLink(): BrokerLink {
    return { publish: (publication) => void this.publish(publication) };
  }

  private async publish({ topic, payload, qos, retain = false }: Publication & { retain?: boolean }): Promise<void> {
    // Aedes takes a message for a duplicate if one of a lower QoS overtakes it, so each gets a turn of its own.
    await new Promise(setImmediate);
    if (this.aedes.closed) return;
    const error = await new Promise<Error | undefined>((resolve) =>
      this.aedes.publish({ cmd: 'publish', topic, payload, qos, dup: false, retain }, resolve),
    );
    if (error) this.runtime.log.warn({ topic }, `a message did not reach its subscribers: ${error.message}`);
  }
}
