import { groupBy } from '../contract/maps';

/** Runs the items that share a key as one batch, all batches at once, and puts the results in the items' order. */
export async function inBatches<Item, Key, Result>(
  items: readonly Item[],
  keyOf: (item: Item) => Key,
  run: (batch: readonly Item[], key: Key) => Promise<Result[]>,
): Promise<Result[]> {
  const keys = items.map(keyOf);
  if (keys.length > 0 && keys.every((key) => key === keys[0])) return run(items, keys[0]!);

  const results = new Array<Result>(items.length);
  await Promise.all(
    [...groupBy(keys.keys(), (at) => keys[at]!)].map(async ([key, places]) => {
      const batch = places.map((at) => items[at]!);
      (await run(batch, key)).forEach((result, at) => (results[places[at]!] = result));
    }),
  );
  return results;
}
