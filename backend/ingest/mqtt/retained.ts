import type { Aedes } from 'aedes';
import type { LimitName, Limits } from '../../contract/limits';
import { copyOf } from '../message';
import { persistenceOf } from './sessions';

const NO_PAYLOAD = Buffer.alloc(0);

/**
 * Aedes retains without end. Past a limit, a message is not retained, and its topic loses the older one, which would
 * otherwise pass for the last. The server's own topics always have room.
 */
export function boundRetained(
  broker: Aedes,
  limits: Limits,
  isOwn: (topic: string) => boolean,
  onDrop: (topic: string, limit: LimitName) => void,
): void {
  const persistence = persistenceOf(broker);
  const store = persistence.storeRetained.bind(persistence);
  const sizes = new Map<string, number>();
  let bytes = 0;

  const limitPassedBy = (size: number): LimitName | undefined => {
    if (sizes.size >= limits.retainedMessages) return 'retainedMessages';
    return bytes + size > limits.retainedBytes ? 'retainedBytes' : undefined;
  };

  persistence.storeRetained = (packet) => {
    const { topic, payload } = packet;
    bytes -= sizes.get(topic) ?? 0;
    sizes.delete(topic);
    // An empty payload clears its topic.
    if (payload.length === 0) return store(packet);
    const size = Buffer.byteLength(topic) + payload.length;
    const limit = isOwn(topic) ? undefined : limitPassedBy(size);
    if (limit) {
      onDrop(topic, limit);
      return store({ ...packet, payload: NO_PAYLOAD });
    }
    sizes.set(topic, size);
    bytes += size;
    return store({ ...packet, payload: copyOf(payload) });
  };
}
