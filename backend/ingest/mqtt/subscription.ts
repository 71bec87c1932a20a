import { readFileSync } from 'node:fs';
import net, { type Socket } from 'node:net';
import path from 'node:path';
import tls from 'node:tls';
import { MqttClient, type IPublishPacket } from 'mqtt';
import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError } from '../../contract/limits';
import type { Runtime } from '../../contract/runtime';
import type { SubscriptionConfig } from '../config';
import { receiptTime } from '../message';
import type { Pipeline } from '../pipeline';
import type { Publication } from '../rules/error-action';
import type { BrokerLink, LinkListener } from '../sparkplug/link';
import type { HostState } from '../sparkplug/state';
import { Connection } from './connection';
import { Framer } from './framer';

const RECONNECT_MS = 1000;
const NEVER_EXPIRES = 0xffffffff;
const TRUNCATED_BYTES_KEPT = 1024;

export interface Subscription {
  /** Without credentials. */
  readonly url: string;
  readonly connected: boolean;
  close(): Promise<void>;
}

/** What a subscription works with. */
export interface SubscriptionParts {
  readonly pipeline: Pipeline;
  /** Absent unless its topics bring Sparkplug. */
  readonly sparkplug?: LinkListener;
  /** Only a primary host has one. */
  readonly state?: HostState;
}

function dialer(config: SubscriptionConfig, folder: string): () => Socket {
  const url = new URL(config.url);
  const host = url.hostname.replace(/^\[|\]$/g, '');
  if (url.protocol === 'mqtt:') return () => net.connect({ host, port: Number(url.port || 1883) });
  try {
    const [ca, cert, key] = [config.ca, config.cert, config.key].map(
      (file) => file && readFileSync(path.resolve(folder, file)),
    );
    const secureContext = tls.createSecureContext({ ca, cert, key });
    const servername = net.isIP(host) ? undefined : host;
    return () => tls.connect({ host, port: Number(url.port || 8883), servername, secureContext });
  } catch (error) {
    throw new TwinscopeError('invalid', `cannot use the ca, cert or key for ${config.url}: ${messageOf(error)}`);
  }
}

/** Feeds the rules from the user's own broker, which keeps the session while Twinscope is away. */
export function subscribe(
  config: SubscriptionConfig,
  folder: string,
  { pipeline, sparkplug, state }: SubscriptionParts,
  runtime: Runtime,
): Subscription {
  const { limits } = runtime;
  const { url, clientId, username, password, mqttVersion } = config;
  const topics = state ? [...config.topics, state.topic] : config.topics;
  const log = runtime.log.child({ broker: url });
  const dial = dialer(config, folder);
  let lastFault: string | undefined;
  const onFault = (error: Error): void => {
    const fault = error.message || String((error as NodeJS.ErrnoException).code);
    if (fault !== lastFault) log.warn(`the MQTT subscription is down, and will be tried again: ${fault}`);
    lastFault = fault;
  };

  let connection: Connection;
  let isClosing = false;
  const connect = ({ options }: MqttClient): Connection => {
    state?.renew();
    options.will = state?.message(false);
    connection = new Connection(dial(), new Framer(limits.mqttPacketBytes), pipeline.backlog, limits);
    return connection.on('error', onFault);
  };
  const client = new MqttClient(connect, {
    clientId,
    username,
    password,
    clean: false,
    resubscribe: false,
    reconnectPeriod: RECONNECT_MS,
    reconnectOnConnackError: true,
    ...(mqttVersion === 5 && { protocolVersion: 5, properties: { sessionExpiryInterval: NEVER_EXPIRES } }),
  });

  const publish = ({ topic, payload, qos, retain }: Publication & { retain?: boolean }): void => {
    if (client.connected) client.publish(topic, payload, { qos, retain }, () => undefined);
  };
  const link: BrokerLink = { publish };
  const announce = (): void => state && publish(state.message(!isClosing));
  const store = ({ topic, payload, qos, length = 0 }: IPublishPacket): Promise<unknown> => {
    const message = { topic, payload: payload as Buffer, receivedAt: receiptTime() };
    if (length < limits.mqttPacketBytes) return pipeline.accept(message, { resends: qos > 0, publish, link });
    // To hang up would not help: the broker would send the same message first on every new connection.
    const { message: reason } = limitError(
      limits,
      'mqttPacketBytes',
      'the packet is too large, so only its start is kept',
    );
    return pipeline.reject({ ...message, payload: message.payload.subarray(0, TRUNCATED_BYTES_KEPT) }, reason);
  };

  client.on('error', onFault);
  client.on('close', () => sparkplug?.linkDown(link));
  client.on('packetreceive', (packet) => {
    // The flag marks a topic's stored last message, which comes again with every SUBSCRIBE.
    if (packet.cmd !== 'publish' || packet.retain) return;
    if (!isClosing && state?.isContradictedBy(packet.topic, packet.payload as Buffer)) announce();
    const stored = store(packet);
    if (packet.qos > 0) connection.holdUntil(stored);
  });
  client.on('connect', () => {
    client.subscribe(topics, { qos: 1 }, (error) => {
      if (error) return log.error({ topics }, `the broker refused the subscription: ${error.message}`);
      lastFault = undefined;
      announce();
      sparkplug?.linkUp(link);
      log.info({ topics }, 'subscribed');
    });
  });

  return {
    url,
    get connected() {
      return client.connected;
    },
    async close() {
      isClosing = true;
      announce();
      await connection.finish();
      await client.endAsync(true);
    },
  };
}
