import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';

/** Runs its tasks one at a time, in order. */
type Queue = (task: () => Promise<void>) => Promise<void>;

interface Batch<Item> {
  readonly items: Item[];
  readonly done: Promise<void>;
}

/** Runs one batch at a time. Whatever is added meanwhile makes up the next, so batches grow with the load. */
export class Batcher<Item> {
  private waiting?: Batch<Item>;

  /** Give a `queue` if the batches must take turns with other work. */
  constructor(
    private readonly run: (items: readonly Item[]) => Promise<void>,
    private readonly queue: Queue = pLimit(1),
  ) {}

  /** Whether a batch is waiting for its turn. */
  get hasWaiting(): boolean {
    return this.waiting !== undefined;
  }

  /** Gives the promise of the item's whole batch. */
  add(item: Item): Promise<void> {
    this.waiting ??= this.openBatch();
    this.waiting.items.push(item);
    return this.waiting.done;
  }

  private openBatch(): Batch<Item> {
    const items: Item[] = [];
    const done = this.queue(async () => {
      // Requests that have already arrived get to join.
      await setImmediate();
      this.waiting = undefined;
      return this.run(items);
    });
    // A caller with nothing to acknowledge does not wait for the batch, and its failure must not end the process.
    done.catch(() => undefined);
    return { items, done };
  }
}
