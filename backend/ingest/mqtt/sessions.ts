import type { Aedes, PublishPacket } from 'aedes';
import type { Limits } from '../../contract/limits';

/** So many messages can be in flight to one client. */
const PACKET_IDS = 0xffff;

interface Session {
  readonly id: string;
}

interface KeptPacket {
  readonly topic: string;
  readonly payload: Buffer;
}

/** The part of aedes-persistence that we reach into; aedes's own types leave it out. */
interface Persistence {
  storeRetained(packet: KeptPacket): Promise<void>;
  outgoingEnqueueCombi(subscriptions: readonly { readonly clientId: string }[], packet: KeptPacket): Promise<void>;
  outgoingClearMessageId(client: Session, packet: object): Promise<Partial<KeptPacket> | undefined>;
  incomingStorePacket(client: Session, packet: object): Promise<void>;
  incomingGetPacket(client: Session, packet: PublishPacket): Promise<object>;
  incomingDelPacket(client: Session, packet: PublishPacket): Promise<void>;
}

export function persistenceOf(broker: Aedes): Persistence {
  return (broker as unknown as { persistence: Persistence }).persistence;
}

/** Aedes queues without end for a subscriber that never comes back. Past a limit, newer messages are not queued. */
export function boundQueues(broker: Aedes, limits: Limits, online: ReadonlySet<string>, onDrop: () => void): void {
  const persistence = persistenceOf(broker);
  const enqueue = persistence.outgoingEnqueueCombi.bind(persistence);
  const dequeue = persistence.outgoingClearMessageId.bind(persistence);
  const queues = new Map<string, { length: number; bytes: number }>();

  persistence.outgoingEnqueueCombi = (subscriptions, packet) => {
    const withRoom = [];
    for (const subscription of subscriptions) {
      const { clientId } = subscription;
      const queue = queues.get(clientId) ?? { length: 0, bytes: 0 };
      // A connected subscriber is sent its messages at once, and a burst may outrun its acknowledgements.
      const hasRoom = online.has(clientId)
        ? queue.length < Math.max(limits.sessionMessages, PACKET_IDS)
        : queue.length < limits.sessionMessages && queue.bytes + packet.payload.length <= limits.pendingBytes;
      if (hasRoom) {
        queues.set(clientId, { length: queue.length + 1, bytes: queue.bytes + packet.payload.length });
        withRoom.push(subscription);
      } else {
        onDrop();
      }
    }
    return enqueue(withRoom, packet);
  };
  persistence.outgoingClearMessageId = async (client, packet) => {
    const removed = await dequeue(client, packet);
    const queue = queues.get(client.id);
    if (!removed || !queue) return removed;
    queue.length--;
    // At QoS 2 a PUBREL has taken the message's place by now, so the bytes are only sure to be right at the end.
    queue.bytes -= removed.payload?.length ?? 0;
    if (queue.length === 0) queues.delete(client.id);
    return removed;
  };
}

/** Stores a QoS 2 message once, however often it is sent. Aedes asks us before it looks for a duplicate itself. */
export class ExactlyOnce {
  private readonly underWay = new Map<string, Promise<unknown>>();

  constructor(private readonly broker: Aedes) {}

  /** Aedes keeps each message until its sender releases it, which may be never. Only the id is needed for that. */
  start(): void {
    const persistence = persistenceOf(this.broker);
    const note = persistence.incomingStorePacket.bind(persistence);
    persistence.incomingStorePacket = (client, packet) => note(client, { ...packet, topic: '', payload: undefined });
  }

  /** Resolves when this message, or its first copy, is durable. */
  accept(client: Session, packet: PublishPacket, store: () => Promise<unknown>): Promise<unknown> {
    const key = `${packet.messageId}/${client.id}`;
    const persistence = persistenceOf(this.broker);
    const first = packet.dup ? this.underWay.get(key) : undefined;
    if (first) return first;
    // A resend that aedes has noted was stored before; `incomingGetPacket` rejects for any other.
    const stored = packet.dup ? persistence.incomingGetPacket(client, packet).catch(store) : store();
    const settled = stored
      .catch(async (error: unknown) => {
        // Aedes must forget the packet, once it has noted it, or the resend would pass for a duplicate.
        await new Promise(setImmediate);
        await persistence.incomingDelPacket(client, packet).catch(() => undefined);
        throw error;
      })
      .finally(() => {
        if (this.underWay.get(key) === settled) this.underWay.delete(key);
      });
    settled.catch(() => undefined);
    this.underWay.set(key, settled);
    return settled;
  }
}
