import { setImmediate } from 'node:timers/promises';

/** Runs one batch at a time. Whatever is added meanwhile makes up the next, so batches grow with the load. */
export class Batcher<Item> {
  private open?: { readonly items: Item[]; readonly done: Promise<void> };
  private previous: Promise<unknown> = Promise.resolve();

  constructor(private readonly run: (items: readonly Item[]) => Promise<void>) {}

  /** Whether a batch is waiting for its turn. */
  get hasWaiting(): boolean {
    return this.open !== undefined;
  }

  /** Gives the promise of the item's whole batch. */
  add(item: Item): Promise<void> {
    const { items, done } = (this.open ??= this.openBatch());
    items.push(item);
    return done;
  }

  private openBatch(): NonNullable<typeof this.open> {
    const items: Item[] = [];
    const done = this.previous.then(async () => {
      await setImmediate();
      this.open = undefined;
      return this.run(items);
    });
    this.previous = done.catch(() => undefined);
    return { items, done };
  }
}
