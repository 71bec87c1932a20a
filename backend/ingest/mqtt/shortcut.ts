import { boundsOf } from './framer';

/** The first byte of a PUBLISH that is neither retained nor a resend. */
const PUBLISH_QOS_0 = 0x30;
const PUBLISH_QOS_1 = 0x32;
const PUBACK = 0x4002;
const PUBACK_BYTES = 4;

/** Aedes must see any other topic: it may be malformed, reserved, or have more levels than aedes allows. */
const ORDINARY_TOPIC = /^(?!\$SYS\/)[^+#]{1,99}$|^(?!\$SYS\/)[^+#/]+(?:\/[^+#/]*){0,98}$/;

export interface PlainPublish {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: 0 | 1;
}

/**
 * Reads the ordinary PUBLISH packets at the start of a run, and gives their PUBACKs and the rest of the run. While
 * nobody subscribes they concern only the rules, and aedes's general path would nearly double their cost.
 */
export function readPublishes(run: Buffer, take: (publish: PlainPublish) => void): { acks: Buffer; rest: Buffer } {
  const ids: number[] = [];
  let at = 0;
  while (run[at] === PUBLISH_QOS_0 || run[at] === PUBLISH_QOS_1) {
    const { body, end } = boundsOf(run, at)!;
    const qos = run[at] === PUBLISH_QOS_1 ? 1 : 0;
    const topicEnd = body + 2 <= end ? body + 2 + run.readUInt16BE(body) : Infinity;
    const payloadStart = topicEnd + 2 * qos;
    if (payloadStart > end) break;
    const topic = run.toString('utf8', body + 2, topicEnd);
    if (!ORDINARY_TOPIC.test(topic)) break;
    take({ topic, payload: run.subarray(payloadStart, end), qos });
    if (qos === 1) ids.push(run.readUInt16BE(topicEnd));
    at = end;
  }
  const acks = Buffer.allocUnsafe(ids.length * PUBACK_BYTES);
  ids.forEach((id, index) => acks.writeUInt32BE(PUBACK * 0x10000 + id, index * PUBACK_BYTES));
  return { acks, rest: run.subarray(at) };
}
