import { compare, keyOfScalar, satisfies, type Ordering, type Scalar } from '../values/value';
import type { GraphIndex } from './graph-index';
import { sizeOf, type Posting, type Postings } from './postings';

interface Bound {
  readonly operator: Ordering;
  readonly value: Scalar;
}

/** A set of nodes that the indexes can give without looking at an entity. */
export type Lookup =
  | { readonly kind: 'id' | 'name' | 'type' | 'relationship'; readonly keys: readonly Scalar[] }
  /** Without a name, the value may be that of any property. */
  | { readonly kind: 'value'; readonly propertyName?: string; readonly keys: readonly Scalar[] }
  | { readonly kind: 'range'; readonly propertyName: string; readonly bounds: readonly Bound[] }
  | { readonly kind: 'union'; readonly parts: readonly Lookup[] };

type Range = Extract<Lookup, { kind: 'range' }>;

/** A look-up runs in one go, so it may try only as many keys as take a few milliseconds. */
const MOST_KEYS_TRIED = 250_000;
const KEYS_SAMPLED = 128;

function under(index: Postings<Scalar> | undefined, keys: readonly Scalar[]): Posting[] {
  return [...new Set(keys.map(keyOfScalar))].map((key) => index?.byKey.get(key)).filter((found) => found !== undefined);
}

function inRange(index: GraphIndex, { propertyName, bounds }: Range, keysToTry: number): Posting[] {
  const postings: Posting[] = [];
  const tests = bounds.map(({ operator, value }) => ({ holds: satisfies[operator], value }));
  for (const [key, posting] of index.byProperty.get(propertyName)?.byKey ?? []) {
    if (keysToTry-- === 0) break;
    if (tests.every(({ holds, value }) => holds(compare(key, value) ?? NaN))) postings.push(posting);
  }
  return postings;
}

function postingsOf(index: GraphIndex, lookup: Lookup): Posting[] {
  switch (lookup.kind) {
    case 'id':
      return lookup.keys.map((key) => index.topology.nodesById.get(key as string)).filter((node) => node !== undefined);
    case 'name':
      return under(index.byName, lookup.keys);
    case 'type':
      return under(index.byType, lookup.keys);
    case 'relationship':
      return under(index.byRelationship, lookup.keys);
    case 'value':
      return lookup.propertyName === undefined
        ? [...index.byProperty.values()].flatMap((values) => under(values, lookup.keys))
        : under(index.byProperty.get(lookup.propertyName), lookup.keys);
    case 'range':
      return inRange(index, lookup, Infinity);
    case 'union':
      return [...new Set(lookup.parts.flatMap((part) => postingsOf(index, part)))];
  }
}

function total(postings: readonly Posting[]): number {
  return postings.reduce<number>((sum, posting) => sum + sizeOf(posting), 0);
}

/** About how many nodes a look-up gives; Infinity where a scan is the better way to them. */
export function estimate(index: GraphIndex, lookup: Lookup): number {
  if (lookup.kind === 'union') return lookup.parts.reduce((sum, part) => sum + estimate(index, part), 0);
  if (lookup.kind !== 'range') return total(postingsOf(index, lookup));
  const keys = index.byProperty.get(lookup.propertyName)?.byKey.size ?? 0;
  if (keys > MOST_KEYS_TRIED) return Infinity;
  // Trying a key costs about a tenth of visiting a node.
  return total(inRange(index, lookup, KEYS_SAMPLED)) * Math.max(1, keys / KEYS_SAMPLED) + keys / 10;
}

/** The nodes of a look-up as they are now, each once, in a list that later writes leave alone. */
export function lookUp(index: GraphIndex, lookup: Lookup): readonly number[] {
  const postings = postingsOf(index, lookup);
  const [first] = postings;
  if (first !== undefined && postings.length === 1) return typeof first === 'number' ? [first] : [...first];
  if (total(postings) < index.topology.entityIds.length / 100) {
    return [...new Set(postings.flatMap((posting) => (typeof posting === 'number' ? posting : [...posting])))];
  }
  const isFound = new Uint8Array(index.topology.entityIds.length);
  for (const posting of postings) {
    if (typeof posting === 'number') isFound[posting] = 1;
    else for (const node of posting) isFound[node] = 1;
  }
  const nodes: number[] = [];
  for (let node = 0; node < isFound.length; node++) if (isFound[node]) nodes.push(node);
  return nodes;
}
