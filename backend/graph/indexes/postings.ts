/** Two or more nodes that have one key. */
class NodeSet {
  private readonly nodes = new Set<number>();
  private list?: Int32Array;

  get size(): number {
    return this.nodes.size;
  }

  add(node: number): this {
    this.list = undefined;
    this.nodes.add(node);
    return this;
  }

  delete(node: number): void {
    this.list = undefined;
    this.nodes.delete(node);
  }

  /** The nodes as they are now. Statements share the list until the next change. */
  toList(): Int32Array {
    return (this.list ??= new Int32Array([...this.nodes]));
  }
}

/** The nodes that have a key. Most keys have a single node, which needs no set. */
export type Posting = number | NodeSet;

export function sizeOf(posting: Posting): number {
  return typeof posting === 'number' ? 1 : posting.size;
}

/** An index from keys to nodes. */
export class Postings<Key> {
  private readonly postings = new Map<Key, Posting>();

  get byKey(): ReadonlyMap<Key, Posting> {
    return this.postings;
  }

  add(key: Key, node: number): void {
    const posting = this.postings.get(key);
    if (posting === undefined) this.postings.set(key, node);
    else if (typeof posting !== 'number') posting.add(node);
    else if (posting !== node) this.postings.set(key, new NodeSet().add(posting).add(node));
  }

  delete(key: Key, node: number): void {
    const posting = this.postings.get(key);
    if (typeof posting === 'object') posting.delete(node);
    const isEmptied = typeof posting === 'object' ? posting.size === 0 : posting === node;
    if (isEmptied) this.postings.delete(key);
  }
}
