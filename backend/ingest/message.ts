import { NANOS_PER_MS, nanosOf } from '../contract/time';

/** One MQTT message or stream record. */
export interface Message {
  readonly topic: string;
  readonly payload: Buffer;
  /** Absent unless a client sent it to the embedded broker. */
  readonly clientId?: string;
  /** Epoch nanoseconds. */
  readonly receivedAt: bigint;
}

let lastReceipt = 0n;

/**
 * The clock's millisecond, plus a nanosecond for each earlier message in it. Two readings of one sensor that arrive
 * together would otherwise share a key, and the store would reject the second.
 */
export function receiptTime(): bigint {
  const now = nanosOf(Date.now());
  const sameMillisecond = now <= lastReceipt && lastReceipt - now < NANOS_PER_MS;
  lastReceipt = sameMillisecond ? lastReceipt + 1n : now;
  return lastReceipt;
}
