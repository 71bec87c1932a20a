import type { Aedes, PublishPacket } from 'aedes';

/** So many messages can be in flight to one client. */
const PACKET_IDS = 0xffff;

interface Session {
  readonly id: string;
}

/** The part of aedes-persistence that we reach into; aedes's own types leave it out. */
interface Persistence {
  outgoingEnqueueCombi(subscriptions: readonly { readonly clientId: string }[], packet: object): Promise<void>;
  outgoingClearMessageId(client: Session, packet: object): Promise<object | undefined>;
  incomingGetPacket(client: Session, packet: PublishPacket): Promise<object>;
  incomingDelPacket(client: Session, packet: PublishPacket): Promise<void>;
}

function persistenceOf(broker: Aedes): Persistence {
  return (broker as unknown as { persistence: Persistence }).persistence;
}

/** Aedes queues without end for a subscriber that never comes back. Past `most`, newer messages are not queued. */
export function boundQueues(broker: Aedes, most: number, online: ReadonlySet<string>, onDrop: () => void): void {
  const persistence = persistenceOf(broker);
  const enqueue = persistence.outgoingEnqueueCombi.bind(persistence);
  const dequeue = persistence.outgoingClearMessageId.bind(persistence);
  const lengths = new Map<string, number>();

  persistence.outgoingEnqueueCombi = (subscriptions, packet) => {
    const withRoom = [];
    for (const subscription of subscriptions) {
      const { clientId } = subscription;
      const length = lengths.get(clientId) ?? 0;
      // A connected subscriber is sent its messages at once, and a burst may outrun its acknowledgements.
      const limit = online.has(clientId) ? Math.max(most, PACKET_IDS) : most;
      if (length < limit) {
        lengths.set(clientId, length + 1);
        withRoom.push(subscription);
      } else {
        onDrop();
      }
    }
    return enqueue(withRoom, packet);
  };
  persistence.outgoingClearMessageId = async (client, packet) => {
    const removed = await dequeue(client, packet);
    const length = (lengths.get(client.id) ?? 0) - (removed ? 1 : 0);
    if (length > 0) lengths.set(client.id, length);
    else lengths.delete(client.id);
    return removed;
  };
}

/** Stores a QoS 2 message once, however often it is sent. Aedes asks us before it looks for a duplicate itself. */
export class ExactlyOnce {
  private readonly underWay = new Map<string, Promise<unknown>>();

  constructor(private readonly broker: Aedes) {}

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
