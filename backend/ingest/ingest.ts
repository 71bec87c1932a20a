import { Gauge } from 'prom-client';
import type { Caller } from '../contract/access';
import type { Runtime } from '../contract/runtime';
import type { RecordWriter } from '../store/record';
import type { Store } from '../store/store';
import type { IngestConfig } from './config';
import { DeadLetters } from './dead-letters';
import { Destinations } from './destinations';
import type { Broker, BrokerOptions } from './mqtt/broker';
import { TopicPermissions } from './mqtt/permissions';
import { Replays } from './mqtt/replays';
import type { Subscription } from './mqtt/subscription';
import { Pipeline } from './pipeline';
import { RuleBook } from './rules/rule-book';
import { startStatistics } from './statistics';
import { Streams } from './streams';
import { RuleMetrics } from './rule-counters';

export interface IngestOptions {
  readonly config: IngestConfig;
  /** What relative paths in the configuration start from. */
  readonly configFolder?: string;
  readonly store: Store;
  /** Those of the server's tokens. */
  readonly callers?: readonly Caller[];
  /** The writer of a named Amazon Timestream connector. */
  readonly remoteWriter: (connector: string) => RecordWriter;
  /** Absent: the embedded broker does not listen. */
  readonly broker?: BrokerOptions;
}

/** Topic rules, and the MQTT broker, subscriptions and streams that feed them. */
export interface Ingest {
  readonly rules: RuleBook;
  readonly pipeline: Pipeline;
  readonly streams: Streams;
  readonly deadLetters: DeadLetters;
  readonly ruleMetrics: RuleMetrics;
  /** The port that the embedded broker listens on. */
  readonly mqttPort?: number;
  /** Stops taking messages, and waits until those under way are stored. */
  close(): Promise<void>;
}

function watch(subscriptions: readonly Subscription[], { metrics }: Runtime): void {
  const gauge: Gauge = new Gauge({
    name: 'twinscope_mqtt_subscription_up',
    help: 'Whether the connection to a broker of ingest.subscriptions stands.',
    labelNames: ['url'],
    registers: [metrics],
    collect: () => subscriptions.forEach(({ url, connected }) => gauge.set({ url }, Number(connected))),
  });
}

export async function startIngest(options: IngestOptions, runtime: Runtime): Promise<Ingest> {
  const { config, configFolder = '.', store } = options;
  const destinations = new Destinations(config, store.telemetry, options.remoteWriter);
  const rules = new RuleBook(store.documents, destinations, runtime);
  const deadLetters = new DeadLetters(store.documents, runtime);
  await rules.load();
  await deadLetters.load(options.callers ?? []);
  const ruleMetrics = new RuleMetrics(rules, deadLetters, runtime);
  const pipeline = new Pipeline({ rules, destinations, deadLetters, ruleMetrics }, runtime);

  const replays = new Replays(store.documents, runtime);
  let broker: Broker | undefined;
  let statistics: { close(): Promise<void> } | undefined;
  const subscriptions: Subscription[] = [];
  const close = async (): Promise<void> => {
    await Promise.all([broker?.close(), ...subscriptions.map((subscription) => subscription.close())]);
    await pipeline.backlog.empty();
    await replays.close();
    await statistics?.close();
  };

  try {
    if (config.statistics) statistics = await startStatistics(config.statistics, ruleMetrics, store.telemetry, runtime);
    if (options.broker) {
      const { startBroker } = await import('./mqtt/broker');
      await replays.load();
      const permissions = new TopicPermissions(undefined);
      broker = await startBroker(options.broker, { pipeline, permissions, replays }, runtime);
    }
    for (const subscription of config.subscriptions) {
      const { subscribe } = await import('./mqtt/subscription');
      subscriptions.push(subscribe(subscription, configFolder, pipeline, runtime));
    }
    watch(subscriptions, runtime);
    return {
      rules,
      pipeline,
      streams: new Streams(rules, pipeline),
      deadLetters,
      ruleMetrics,
      mqttPort: broker?.port,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
