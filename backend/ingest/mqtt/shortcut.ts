import { packetBounds } from './framer';

/** The first byte of a PUBLISH that is neither retained nor a resend. */
const PUBLISH_QOS_0 = 0x30;
const PUBLISH_QOS_1 = 0x32;
/** A PUBACK's type and remaining length. The packet id follows. */
const PUBACK_HEADER = 0x4002;
const PUBACK_BYTES = 4;
const TOPIC_LENGTH_BYTES = 2;
const PACKET_ID_BYTES = 2;

/**
 * No wildcard, not reserved, and surely within aedes's 100 levels: by its length, or else by counting them. Aedes must
 * judge any other topic.
 */
const ORDINARY_TOPIC = /^(?!\$SYS\/)[^+#]{1,99}$|^(?!\$SYS\/)[^+#/]+(?:\/[^+#/]*){0,98}$/;

export interface PlainPublish {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: 0 | 1;
}

/**
 * Reads the ordinary PUBLISH packets that come first among whole packets, and gives their PUBACKs and the rest. While
 * nobody subscribes they concern only the rules, and aedes's general path would nearly double their cost.
 */
export function readPublishes(packets: Buffer, take: (publish: PlainPublish) => void): { acks: Buffer; rest: Buffer } {
  const ids: number[] = [];
  let at = 0;
  while (packets[at] === PUBLISH_QOS_0 || packets[at] === PUBLISH_QOS_1) {
    const { body, end } = packetBounds(packets, at)!;
    const qos = packets[at] === PUBLISH_QOS_1 ? 1 : 0;
    const topicStart = body + TOPIC_LENGTH_BYTES;
    if (topicStart > end) break;
    const topicEnd = topicStart + packets.readUInt16BE(body);
    const payloadStart = qos === 1 ? topicEnd + PACKET_ID_BYTES : topicEnd;
    if (payloadStart > end) break;
    const topic = packets.toString('utf8', topicStart, topicEnd);
    if (!ORDINARY_TOPIC.test(topic)) break;
    take({ topic, payload: packets.subarray(payloadStart, end), qos });
    if (qos === 1) ids.push(packets.readUInt16BE(topicEnd));
    at = end;
  }
  const acks = Buffer.allocUnsafe(ids.length * PUBACK_BYTES);
  ids.forEach((id, index) => acks.writeUInt32BE((PUBACK_HEADER << 16) | id, index * PUBACK_BYTES));
  return { acks, rest: packets.subarray(at) };
}
