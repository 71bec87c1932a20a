import { setImmediate } from 'node:timers/promises';

/** Runs one batch at a time. Whatever is added meanwhile makes up the next, so batches grow with the load. */
export class Batcher<Item, Result> {
  private open?: { readonly items: Item[]; readonly result: Promise<Result> };
  private previous: Promise<unknown> = Promise.resolve();

  constructor(private readonly run: (items: readonly Item[]) => Promise<Result>) {}

  /** Whether a batch is waiting for its turn. */
  get hasWaiting(): boolean {
    return this.open !== undefined;
  }

  /** Gives the result of the whole batch, and where in it these items start. */
  add(items: readonly Item[]): { readonly offset: number; readonly result: Promise<Result> } {
    const batch = (this.open ??= this.openBatch());
    const offset = batch.items.length;
    for (const item of items) batch.items.push(item);
    return { offset, result: batch.result };
  }

  private openBatch(): NonNullable<typeof this.open> {
    const items: Item[] = [];
    const result = this.previous.then(async () => {
      await setImmediate();
      this.open = undefined;
      return this.run(items);
    });
    this.previous = result.catch(() => undefined);
    return { items, result };
  }
}
