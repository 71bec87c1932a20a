import type { Matches } from '../../contract/lookups';

export interface SearchRequest {
  readonly search?: string;
  readonly limit: number;
}

interface Ranked<Item> {
  readonly item: Item;
  readonly rank: number;
  readonly name: string;
  readonly id: string;
}

/** Puts "Mixer 2" before "Mixer 10". */
const collator = new Intl.Collator('en', { numeric: true });

function compare<Item>(a: Ranked<Item>, b: Ranked<Item>): number {
  return a.rank - b.rank || (a.name === b.name ? 0 : collator.compare(a.name, b.name)) || (a.id < b.id ? -1 : 1);
}

/** Lower is better: the whole name or id, the start of the name, a part of it, a part of the id. */
function ranker(search: string): (name: string, id: string) => number | undefined {
  if (search === '') return () => 0;
  const pattern = new RegExp(search.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'i');
  return (name, id) => {
    const at = name.search(pattern);
    if (id === search || (at === 0 && name.length === search.length)) return 0;
    if (at !== -1) return at === 0 ? 1 : 2;
    return pattern.test(id) ? 3 : undefined;
  };
}

/** The best matches, in order, found in one pass that keeps no more than twice `limit` of them. */
export function bestMatches<Item>(
  items: Iterable<Item>,
  { search = '', limit }: SearchRequest,
  idOf: (item: Item) => string,
  nameOf: (item: Item) => string = idOf,
): Matches<Item> {
  const rankOf = ranker(search.trim());
  const best: Ranked<Item>[] = [];
  let cutOff: Ranked<Item> | undefined;
  for (const item of items) {
    const name = nameOf(item);
    const id = idOf(item);
    const rank = rankOf(name, id);
    if (rank === undefined) continue;
    const candidate = { item, rank, name, id };
    if (cutOff && compare(candidate, cutOff) > 0) continue;
    best.push(candidate);
    if (best.length > 2 * limit) {
      const dropped = best.sort(compare).splice(limit);
      cutOff = dropped[0];
    }
  }
  const more = cutOff !== undefined || best.length > limit;
  return {
    items: best
      .sort(compare)
      .slice(0, limit)
      .map(({ item }) => item),
    more,
  };
}
