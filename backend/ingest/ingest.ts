import { Gauge } from 'prom-client';
import type { Caller } from '../contract/access';
import type { Runtime } from '../contract/runtime';
import type { RecordWriter } from '../store/record';
import type { Store } from '../store/store';
import type { Twin } from '../twin/twin';
import type { IngestConfig, SubscriptionConfig } from './config';
import { DeadLetters } from './dead-letters';
import { Destinations } from './destinations';
import type { Broker, BrokerOptions } from './mqtt/broker';
import { TopicPermissions } from './mqtt/permissions';
import { Replays } from './mqtt/replays';
import type { Subscription } from './mqtt/subscription';
import { Pipeline } from './pipeline';
import { RuleBook } from './rules/rule-book';
import type { SparkplugHost } from './sparkplug/host';
import { watchSparkplug } from './sparkplug/metrics';
import { HostState } from './sparkplug/state';
import { reachesNamespace } from './sparkplug/topic';
import { startStatistics } from './statistics';
import { Streams } from './streams';
import { RuleMetrics } from './rule-counters';

export interface IngestOptions {
  readonly config: IngestConfig;
  /** What relative paths in the configuration start from. */
  readonly configFolder?: string;
  readonly store: Store;
  readonly twin: Twin;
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

const NO_SPARKPLUG_SOURCE =
  'ingest.sparkplug is set, but no broker brings its messages: add --mqtt-port, or spBv1.0/# to the topics of a subscription';

function bringsSparkplug({ topics }: SubscriptionConfig): boolean {
  return topics.some(reachesNamespace);
}

/** Each broker gets one of its own. */
function hostStateOf({ sparkplug }: IngestConfig): HostState | undefined {
  return sparkplug?.primaryHostId === undefined ? undefined : new HostState(sparkplug.primaryHostId);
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
  const destinations = new Destinations(config, store, options.remoteWriter);
  const rules = new RuleBook(store.documents, destinations, runtime);
  const deadLetters = new DeadLetters(store.documents, runtime);
  await rules.load();
  await deadLetters.load(options.callers ?? []);
  const ruleMetrics = new RuleMetrics(rules, deadLetters, runtime);
  const pipeline = new Pipeline({ rules, destinations, deadLetters, ruleMetrics }, runtime);

  const replays = new Replays(store.documents, runtime);
  let sparkplug: SparkplugHost | undefined;
  let broker: Broker | undefined;
  let statistics: { close(): Promise<void> } | undefined;
  const subscriptions: Subscription[] = [];
  const close = async (): Promise<void> => {
    await Promise.all([broker?.close(), ...subscriptions.map((subscription) => subscription.close())]);
    await sparkplug?.close();
    await pipeline.backlog.empty();
    await replays.close();
    await statistics?.close();
  };

  try {
    if (config.statistics) statistics = await startStatistics(config.statistics, ruleMetrics, store.telemetry, runtime);
    if (config.sparkplug) {
      const { startSparkplug } = await import('./sparkplug/sparkplug');
      const parts = { pipeline, destinations, telemetry: store.telemetry, twin: options.twin };
      sparkplug = await startSparkplug(config.sparkplug, parts, runtime);
      if (!options.broker && !config.subscriptions.some(bringsSparkplug)) runtime.log.warn(NO_SPARKPLUG_SOURCE);
    }
    if (options.broker) {
      const { startBroker } = await import('./mqtt/broker');
      await replays.load();
      const permissions = new TopicPermissions(config.sparkplug?.workspace);
      broker = await startBroker(
        options.broker,
        { pipeline, permissions, replays, sparkplug, state: hostStateOf(config) },
        runtime,
      );
    }
    for (const subscription of config.subscriptions) {
      const { subscribe } = await import('./mqtt/subscription');
      const parts = bringsSparkplug(subscription) ? { pipeline, sparkplug, state: hostStateOf(config) } : { pipeline };
      subscriptions.push(subscribe(subscription, configFolder, parts, runtime));
    }
    watch(subscriptions, runtime);
    watchSparkplug(() => sparkplug?.counts, runtime);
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
