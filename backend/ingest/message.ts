import type { Caller } from '../contract/access';
import { NANOS_PER_MS, nanosOf } from '../contract/time';

/** One MQTT message or stream record. */
export interface Message {
  readonly topic: string;
  readonly payload: Buffer;
  /** Absent unless a client sent it to the embedded broker. */
  readonly clientId?: string;
  /** Whose token sent it. Absent for a message from the user's own broker, which has no limits. */
  readonly caller?: Caller;
  /** Epoch nanoseconds. */
  readonly receivedAt: bigint;
}

/** A payload is a view of a whole socket read, which it would keep alive. So what is kept for long is a copy. */
export function copyOf(payload: Buffer): Buffer {
  const copy = Buffer.alloc(payload.length);
  payload.copy(copy);
  return copy;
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
