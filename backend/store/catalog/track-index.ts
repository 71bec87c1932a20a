import type { Dimension } from '../record';
import type { StoredSeries, Track } from './track';

function isSorted(dimensions: readonly Dimension[]): boolean {
  return dimensions.every(({ name }, at) => at === 0 || dimensions[at - 1]!.name < name);
}

/** The same text for the same dimensions in any order. The lengths keep any two sets apart. */
function keyOf(dimensions: readonly Dimension[]): string {
  const sorted = isSorted(dimensions) ? dimensions : dimensions.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  let key = '';
  for (const { name, value } of sorted) key += `${name.length}:${name}${value.length}:${value}`;
  return key;
}

function entryIn<Key, Entry>(map: Map<Key, Entry>, key: Key, create: () => Entry): Entry {
  if (!map.has(key)) map.set(key, create());
  return map.get(key)!;
}

/** Finds a table's tracks and series. */
export class TrackIndex {
  readonly byId = new Map<number, Track>();
  readonly series: StoredSeries[] = [];
  /** By the key of the dimensions, then by measure name. */
  private readonly byKey = new Map<string, Map<string, Track>>();
  /** By dimension name, then by value. */
  private readonly byDimension = new Map<string, Map<string, StoredSeries[]>>();
  private lastAsked?: readonly Dimension[];
  private lastFound?: Map<string, Track>;

  /** The tracks of a set of dimensions, by measure name. */
  find(dimensions: readonly Dimension[]): ReadonlyMap<string, Track> | undefined {
    if (dimensions !== this.lastAsked || !this.lastFound) {
      this.lastAsked = dimensions;
      this.lastFound = this.byKey.get(keyOf(dimensions));
    }
    return this.lastFound;
  }

  seriesWith(dimension: string, value: string): readonly StoredSeries[] {
    return this.byDimension.get(dimension)?.get(value) ?? [];
  }

  addTrack(track: Track): void {
    const key = keyOf([...track.dimensions].map(([name, value]) => ({ name, value })));
    entryIn(this.byKey, key, () => new Map()).set(track.measure.name, track);
    this.byId.set(track.id, track);
  }

  addSeries(series: StoredSeries): void {
    this.series.push(series);
    for (const [name, value] of series.dimensions) {
      const byValue = entryIn(this.byDimension, name, () => new Map());
      entryIn(byValue, value, () => []).push(series);
    }
  }
}
