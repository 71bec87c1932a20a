import type { Runtime } from '../../contract/runtime';
import { WarningPace } from '../warnings';
import { BOOLEAN } from './datatypes';
import type { BrokerLink } from './link';
import { commandTopic } from './topic';
import { encodeCommand } from './wire';

const REBIRTH = 'Node Control/Rebirth';

/** Anyone may invent nodes. The others are asked when they next send. */
const MOST_NODES_WAITING = 100_000;

interface Request {
  readonly link: BrokerLink;
  readonly reason: string;
}

/** The time after a request, in which its node is not asked again. */
interface Rest {
  readonly timer: NodeJS.Timeout;
  /** What came up meanwhile. A node that reports by exception may give no second occasion. */
  next?: Request;
}

/** Asks nodes to send their births again. A birth can be large, so each is asked only so often. */
export class Rebirths {
  sent = 0;
  private readonly rests = new Map<string, Rest>();
  private readonly notices = new WarningPace();

  constructor(
    private readonly intervalMs: number,
    private readonly runtime: Runtime,
  ) {}

  request(nodeId: string, link: BrokerLink, reason: string): void {
    const rest = this.rests.get(nodeId);
    if (rest) {
      rest.next = { link, reason };
    } else if (this.rests.size < MOST_NODES_WAITING) {
      this.rests.set(nodeId, { timer: setTimeout(() => this.endRest(nodeId), this.intervalMs).unref() });
      this.send(nodeId, link, reason);
    }
  }

  /** For a link that has just come up, over which no earlier request can have gone. */
  send(nodeId: string, link: BrokerLink, reason: string): void {
    link.publish({ topic: commandTopic(nodeId), payload: encodeCommand(REBIRTH, BOOLEAN), qos: 0 });
    this.sent++;
    if (this.notices.allows(nodeId))
      this.runtime.log.info({ node: nodeId, reason }, 'a Sparkplug rebirth was requested');
  }

  /** The node was born or has died, so what was wrong before no longer matters. */
  withdraw(nodeId: string): void {
    const rest = this.rests.get(nodeId);
    if (rest) rest.next = undefined;
  }

  close(): void {
    for (const { timer } of this.rests.values()) clearTimeout(timer);
    this.rests.clear();
  }

  private endRest(nodeId: string): void {
    const { next } = this.rests.get(nodeId)!;
    this.rests.delete(nodeId);
    if (next) this.request(nodeId, next.link, next.reason);
  }
}
