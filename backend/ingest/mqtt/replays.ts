import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Runtime } from '../../contract/runtime';
import { Batcher } from '../../store/batcher';
import type { DocumentChange, Documents } from '../../store/documents';
import { DONE } from '../delivery';
import type { Message } from '../message';

// At each attempt to connect, a bridge queues all its retained messages again, among those that are waiting. Nothing in
// a packet tells such a replay from a device that repeats its value. What does is that it comes while the bridge
// catches up, and equals its topic's last retained message.

const COLLECTION = 'bridged-retained';

/** Messages belong to one burst unless there is a pause this long, with all of them acknowledged. */
const PAUSE_MS = 100;
/** A bridge with more in its queue sends as many as it may have in flight, which for Mosquitto is 20 by default. */
const FULL_BURST = 10;
/** The longest that the next burst may take to arrive. */
const ROUND_TRIP_MS = 2000;
/** A busy bridge never pauses. */
const LONGEST_CATCH_UP_MS = 120_000;

/** Follows a bridge's connection until the bridge has sent all that it had queued. */
export class CatchUp {
  private readonly startedAt: number;
  private idleSince: number;
  private unacknowledged = 0;
  private burst = 0;
  private isOver = false;

  constructor(private readonly now = () => performance.now()) {
    this.startedAt = this.idleSince = now();
  }

  /** Runs `store` on the next message, and tells it whether that may be from the queue. */
  take(store: (isQueued: boolean) => Promise<unknown>): Promise<unknown> {
    this.isOver ||= this.hasEnded();
    if (this.isOver) return store(false);
    this.burst = this.pause() >= PAUSE_MS ? 1 : this.burst + 1;
    this.unacknowledged++;
    const settle = (): void => {
      this.unacknowledged--;
      this.idleSince = this.now();
    };
    const stored = store(true);
    stored.then(settle, settle);
    return stored;
  }

  private pause(): number {
    return this.unacknowledged > 0 ? 0 : this.now() - this.idleSince;
  }

  private hasEnded(): boolean {
    const expectsMore = this.burst === 0 || this.burst >= FULL_BURST;
    const longestPause = expectsMore ? ROUND_TRIP_MS : PAUSE_MS;
    return this.pause() >= longestPause || this.now() - this.startedAt > LONGEST_CATCH_UP_MS;
  }
}

interface LastRetained {
  readonly digest: string;
  readonly stored: Promise<unknown>;
}

function digestOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('base64');
}

/** The last retained message that bridges brought on each topic. It is durable, since our restart makes them connect anew. */
export class Replays {
  private readonly last: LRUCache<string, LastRetained>;
  private readonly batcher: Batcher<DocumentChange>;
  private saved: Promise<unknown> = DONE;

  constructor(
    private readonly documents: Documents,
    { limits, log }: Runtime,
  ) {
    this.last = new LRUCache({
      maxSize: limits.retainedMessages,
      sizeCalculation: () => 1,
      dispose: (_last, id, reason) => {
        if (reason === 'evict') this.save({ kind: 'delete', collection: COLLECTION, id });
      },
    });
    this.batcher = new Batcher((changes) =>
      documents.commit(changes).catch((error: unknown) => {
        log.warn(
          { err: error },
          "a bridge's retained messages were not noted, and may be stored again after a restart",
        );
      }),
    );
  }

  async load(): Promise<void> {
    for await (const batch of this.documents.read(COLLECTION)) {
      for (const { id, body } of batch) this.last.set(id, { digest: body, stored: DONE });
    }
  }

  /** Stores a retained message from a bridge, unless it is a replay. Resolves when it, or its first copy, is durable. */
  take({ topic, payload, caller }: Message, isQueued: boolean, store: () => Promise<unknown>): Promise<unknown> {
    const id = digestOf(JSON.stringify([caller?.name, topic]));
    const digest = digestOf(payload);
    const before = this.last.get(id);
    if (isQueued && before?.digest === digest) return before.stored;

    const last = { digest, stored: store() };
    this.last.set(id, last);
    const note = (): void => {
      if (this.last.peek(id) === last) this.save({ kind: 'put', collection: COLLECTION, id, body: digest });
    };
    // The bridge sends it again, and that must not pass for a replay.
    const forget = (): void => {
      if (this.last.peek(id) === last) this.last.delete(id);
    };
    last.stored.then(note, forget);
    return last.stored;
  }

  async close(): Promise<void> {
    await this.saved;
  }

  private save(change: DocumentChange): void {
    this.saved = this.batcher.add(change);
  }
}
