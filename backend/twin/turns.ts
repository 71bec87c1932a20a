import { setImmediate } from 'node:timers/promises';

const ITEMS_PER_TURN = 1000;

/** Goes through many items, and lets other requests be answered in between. */
export async function forEachYielding<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  let count = 0;
  for (const item of items) {
    visit(item);
    count++;
    if (count % ITEMS_PER_TURN === 0) await setImmediate();
  }
}
