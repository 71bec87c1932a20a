import { LRUCache } from 'lru-cache';
import { asTwinscopeError } from '../../contract/error';
import { remembered } from '../../contract/maps';
import type { Runtime } from '../../contract/runtime';
import { quoted } from '../../store/catalog/rules';
import type { TelemetryRecord } from '../../store/record';
import type { SparkplugConfig } from '../config';
import { receiptTime, type Message } from '../message';
import type { Decoder, Pipeline } from '../pipeline';
import { SPARKPLUG } from '../rule-counters';
import type { RuleOutput } from '../rules/rule';
import type { Write } from '../rules/timestream-action';
import { WarningPace } from '../warnings';
import { Birth, definitionsIn, tooManyMetrics } from './birth';
import { EdgeNode, type NodeListener } from './edge-node';
import type { BrokerLink, LinkListener } from './link';
import type { SparkplugCounts } from './metrics';
import type { Modeller } from './model/modeller';
import { readPayload, type NodePayload } from './payload';
import { occasionOf, MetricReadings } from './readings';
import { Rebirths } from './rebirths';
import type { Recalled } from './recall';
import { deathTopic, isHostTopic, NAMESPACE, nodeIdOf, nodeTopicOf, type NodeTopic } from './topic';

const LONGEST_TOPIC_BYTES = 768;
const NAMES_LOGGED = 10;
const REFUSALS = { max: 10_000, ttl: 600_000 };

const TOPIC_FAULT =
  `the topic is not ${NAMESPACE}GROUP/TYPE/NODE with NBIRTH, NDATA or NDEATH, nor ${NAMESPACE}GROUP/TYPE/NODE/DEVICE ` +
  `with DBIRTH, DDATA or DDEATH, in at most ${LONGEST_TOPIC_BYTES} bytes`;

export interface HostParts {
  readonly pipeline: Pipeline;
  readonly modeller: Modeller;
  readonly table: Write['table'];
}

/** A message from a node. */
interface Arrival {
  readonly message: Message;
  readonly topic: NodeTopic;
  readonly link: BrokerLink;
}

interface Outcome {
  readonly records?: readonly TelemetryRecord[];
  readonly faults?: readonly string[];
}

/** Sparkplug's host application: it follows the nodes' sessions, and makes records, gaps and a model of their messages. */
export class SparkplugHost implements Decoder, LinkListener, NodeListener {
  private readonly nodes = new Map<string, EdgeNode>();
  private readonly rebirths: Rebirths;
  private readonly warnings = new WarningPace();
  /** Why the last birth of a node or device was refused. To ask for it again soon would not help. */
  private readonly refusals = new LRUCache<string, string>(REFUSALS);
  private metricCount = 0;

  constructor(
    private readonly config: SparkplugConfig,
    private readonly parts: HostParts,
    private readonly runtime: Runtime,
  ) {
    this.rebirths = new Rebirths(config.rebirthIntervalMs, runtime);
  }

  get counts(): SparkplugCounts {
    const nodesOnline = [...this.nodes.values()].filter(({ link }) => link).length;
    return { nodesOnline, metrics: this.metricCount, rebirthRequests: this.rebirths.sent };
  }

  /** Takes up after an earlier run. If that was killed, nothing is known of a node after its last point. */
  resume(metrics: readonly Recalled[]): void {
    const heardAt = new Map<EdgeNode, bigint>();
    for (const metric of metrics) {
      const node = this.node(nodeIdOf(metric.assetId));
      const asset = node.asset(metric.assetId);
      asset.timelines.set(metric.placeKey, metric.timeline);
      this.metricCount += asset.timelines.size - asset.size;
      asset.size = asset.timelines.size;
      heardAt.set(node, metric.heardAt);
    }
    for (const [node, time] of heardAt) this.onGaps(node, node.die(time + 1n));
  }

  accept(message: Message, link: BrokerLink): Promise<unknown> | undefined {
    if (!message.topic.startsWith(NAMESPACE) || isHostTopic(message.topic)) return undefined;
    const topic = Buffer.byteLength(message.topic) > LONGEST_TOPIC_BYTES ? undefined : nodeTopicOf(message.topic);
    if (!topic) return this.keep(message, { faults: [TOPIC_FAULT] });
    const kept = this.keep(message, this.outcomeOf({ message, topic, link }));
    // Sparkplug has no resending. Once the disk is back, a birth brings the values that were lost.
    kept.catch(() => this.rebirths.request(topic.nodeId, link, 'a message could not be stored'));
    return kept;
  }

  /** An alias means something only under the birth before it, so data can be read again only while that stands. */
  replay({ topic: text, payload: bytes, receivedAt }: Message): RuleOutput {
    const topic = nodeTopicOf(text);
    const asset = topic && this.nodes.get(topic.nodeId)?.assets.get(topic.assetId);
    if (!topic?.type.endsWith('DATA') || !asset?.birth || asset.bornAt > receivedAt) {
      return this.outputOf({ faults: ['only data can be replayed, and only while the birth before it stands'] });
    }
    try {
      const payload = readPayload(bytes, this.runtime.limits);
      const occasion = occasionOf(payload, receivedAt, false);
      const { all, faults } = new MetricReadings(payload, asset.birth, occasion, this.runtime.limits);
      return this.outputOf({ records: asset.recordsOf(all, occasion, true), faults });
    } catch (error) {
      return this.outputOf({ faults: [asTwinscopeError(error).message] });
    }
  }

  /** A node that has stayed connected to its broker would not be born again by itself. */
  linkUp(link: BrokerLink): void {
    for (const { nodeId, link: present } of this.nodes.values()) {
      if (!present) this.rebirths.send(nodeId, link, 'its broker is within reach again');
    }
  }

  linkDown(link: BrokerLink): void {
    const now = receiptTime();
    for (const node of this.nodes.values()) if (node.link === link) this.onGaps(node, node.die(now));
  }

  onLostMessages({ nodeId, link }: EdgeNode): void {
    if (link) this.rebirths.request(nodeId, link, 'its sequence numbers have a gap');
  }

  onGaps({ nodeId }: EdgeNode, records: TelemetryRecord[]): void {
    const death = { topic: deathTopic(nodeId), payload: Buffer.alloc(0), receivedAt: receiptTime() };
    if (records.length > 0) void this.keep(death, { records });
  }

  /** What nodes do from now on goes unheard. */
  async close(): Promise<void> {
    const now = receiptTime();
    for (const node of this.nodes.values()) this.onGaps(node, node.die(now));
    this.rebirths.close();
    await this.parts.modeller.settled();
  }

  private node(nodeId: string): EdgeNode {
    return remembered(this.nodes, nodeId, () => new EdgeNode(nodeId, this.config.reorderTimeoutMs, this));
  }

  private outputOf({ records = [], faults = [] }: Outcome): RuleOutput {
    const writes = records.length > 0 ? [{ table: this.parts.table, records }] : [];
    return { writes, failures: faults.map((reason) => ({ reason })) };
  }

  private keep(message: Message, outcome: Outcome): Promise<unknown> {
    return this.parts.pipeline.deliver(SPARKPLUG, this.outputOf(outcome), message, { resends: false });
  }

  private outcomeOf(arrival: Arrival): Outcome {
    const { message, topic } = arrival;
    try {
      const payload = readPayload(message.payload, this.runtime.limits);
      if (topic.type === 'NDEATH') return this.onNodeDeath(arrival, payload);
      const isLate = topic.type !== 'NBIRTH' && this.nodes.get(topic.nodeId)?.sequence.take(payload.seq) === true;
      if (topic.type === 'DDEATH') return this.onDeviceDeath(arrival, payload, isLate);
      return topic.type.endsWith('BIRTH') ? this.onBirth(arrival, payload) : this.onData(arrival, payload, isLate);
    } catch (error) {
      return this.onUnreadable(arrival, asTwinscopeError(error).message);
    }
  }

  private onUnreadable({ message, topic, link }: Arrival, reason: string): Outcome {
    const { type, nodeId, assetId } = topic;
    if (type.endsWith('DATA')) {
      this.rebirths.request(nodeId, link, reason);
      return { faults: [reason] };
    }
    // After a birth that cannot be taken, the aliases of the one before may mean other metrics. A death is meant as one.
    const node = this.nodes.get(nodeId);
    const asset = node?.assets.get(assetId);
    if (type.endsWith('BIRTH')) this.refusals.set(assetId, reason);
    return { records: (assetId === nodeId ? node : asset)?.die(message.receivedAt), faults: [reason] };
  }

  private onBirth({ message, topic, link }: Arrival, payload: NodePayload): Outcome {
    const { nodeId, assetId } = topic;
    const { limits } = this.runtime;
    const isOfNode = assetId === nodeId;
    const known = this.nodes.get(nodeId);
    const definitions = isOfNode || !known ? definitionsIn(payload.metrics) : known.definitions;
    const { birth, metrics } = Birth.of(payload.metrics, definitions, limits);
    const before = known?.assets.get(assetId);
    const size = before?.sizeWith(birth) ?? Math.max(1, birth.count);
    const growth = size - (before?.size ?? 0);
    if (growth > 0 && this.metricCount + growth > limits.sparkplugMetrics) throw tooManyMetrics(limits);

    const node = this.node(nodeId);
    const asset = node.asset(assetId);
    const occasion = occasionOf(payload, message.receivedAt, true);
    this.metricCount += growth;
    asset.size = size;
    node.link = link;
    this.refusals.delete(assetId);
    if (isOfNode) {
      node.begin(payload, occasion.sentAt);
      this.rebirths.withdraw(nodeId);
    } else if (!node.assets.get(nodeId)?.birth && !this.refusals.has(nodeId)) {
      this.rebirths.request(nodeId, link, 'a device was born before its node');
    }
    this.describe(message, assetId, birth);
    const gaps = asset.bear(birth, occasion);
    const { all, faults } = new MetricReadings({ ...payload, metrics }, birth, occasion, limits);
    return { records: gaps.concat(asset.recordsOf(all, occasion, false)), faults };
  }

  private describe(message: Message, assetId: string, birth: Birth): void {
    this.parts.modeller.add(assetId, birth, ({ message: reason }) => {
      void this.keep(message, { faults: [`its values are stored, but the twin does not take its metrics: ${reason}`] });
    });
    const { unstorable } = birth;
    if (unstorable.length === 0 || !this.warnings.allows(assetId)) return;
    const fields = { assetId, count: unstorable.length, metrics: unstorable.slice(0, NAMES_LOGGED) };
    this.runtime.log.warn(fields, 'Sparkplug metrics are not stored, since they are no numbers, Booleans or texts');
  }

  private onData({ message, topic, link }: Arrival, payload: NodePayload, isLate: boolean): Outcome {
    const asset = this.nodes.get(topic.nodeId)?.assets.get(topic.assetId);
    if (!asset?.birth) {
      const refusal = this.refusals.get(topic.assetId);
      if (refusal) return { faults: [`the birth of ${quoted(topic.assetId)} was not taken: ${refusal}`] };
      const reason = `${quoted(topic.assetId)} has sent data with no birth before it, so its metrics are unknown`;
      this.rebirths.request(topic.nodeId, link, reason);
      return { faults: [reason] };
    }
    const occasion = occasionOf(payload, message.receivedAt, false);
    const { all, faults, contradictsBirth } = new MetricReadings(payload, asset.birth, occasion, this.runtime.limits);
    if (contradictsBirth) this.rebirths.request(topic.nodeId, link, faults[0]!);
    return { records: asset.recordsOf(all, occasion, isLate), faults };
  }

  /** A will was written when its node connected, so only our clock knows when it came true. */
  private onNodeDeath({ message, topic }: Arrival, payload: NodePayload): Outcome {
    const node = this.nodes.get(topic.nodeId);
    if (!node?.isEndedBy(payload)) return {};
    this.rebirths.withdraw(topic.nodeId);
    return { records: node.die(message.receivedAt) };
  }

  private onDeviceDeath({ message, topic, link }: Arrival, payload: NodePayload, isLate: boolean): Outcome {
    // The device may have been born again by a message that overtook this one.
    if (isLate) this.rebirths.request(topic.nodeId, link, "a device's death came out of order");
    const asset = this.nodes.get(topic.nodeId)?.assets.get(topic.assetId);
    return { records: asset?.die(occasionOf(payload, message.receivedAt, false).sentAt) };
  }
}
