/** The nodes that have a key. Most keys have a single node, which needs no set. */
export type Posting = number | ReadonlySet<number>;

export function sizeOf(posting: Posting): number {
  return typeof posting === 'number' ? 1 : posting.size;
}

/** An index from keys to nodes. */
export class Postings<Key> {
  private readonly postings = new Map<Key, number | Set<number>>();

  get byKey(): ReadonlyMap<Key, Posting> {
    return this.postings;
  }

  add(key: Key, node: number): void {
    const posting = this.postings.get(key);
    if (posting === undefined) this.postings.set(key, node);
    else if (typeof posting !== 'number') posting.add(node);
    else if (posting !== node) this.postings.set(key, new Set([posting, node]));
  }

  delete(key: Key, node: number): void {
    const posting = this.postings.get(key);
    const emptied = typeof posting === 'object' ? posting.delete(node) && posting.size === 0 : posting === node;
    if (emptied) this.postings.delete(key);
  }
}
