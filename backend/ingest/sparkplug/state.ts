import { z } from 'zod';
import { stateTopic } from './topic';

const statePayload = z.object({ online: z.boolean(), timestamp: z.number() });

export interface StateMessage {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: 1;
  readonly retain: true;
}

/** What a primary host says of itself on one broker. Nodes that wait for it hold their data back while it is offline. */
export class HostState {
  readonly topic: string;
  /** By it, a node tells the late will of an old connection from that of the present one. */
  private timestamp = Date.now();

  constructor(hostId: string) {
    this.topic = stateTopic(hostId);
  }

  /** For each new connection. */
  renew(): void {
    this.timestamp = Math.max(Date.now(), this.timestamp + 1);
  }

  message(online: boolean): StateMessage {
    const payload = Buffer.from(JSON.stringify({ online, timestamp: this.timestamp }));
    return { topic: this.topic, payload, qos: 1, retain: true };
  }

  /** Whether a message says other than that we are online. A newer one that says so stands, or two hosts would never stop. */
  isContradictedBy(topic: string, payload: Buffer): boolean {
    if (topic !== this.topic) return false;
    try {
      const { online, timestamp } = statePayload.parse(JSON.parse(payload.toString()));
      return !online || timestamp < this.timestamp;
    } catch {
      return true;
    }
  }
}
