import { randomInt } from 'node:crypto';
import { remembered } from '../../contract/maps';
import type { Dimension } from '../record';
import { repeatedName } from './rules';
import type { StoredSeries, SeriesKey } from './series-key';

/** The series keys of one set of dimensions. */
interface DimensionSet {
  readonly dimensions: ReadonlyMap<string, string>;
  /** By measure name. */
  readonly seriesKeys: Map<string, SeriesKey>;
  /** The keys of gaps, by measure name and then by attribute. */
  gapKeys?: Map<string, Map<string | undefined, SeriesKey>>;
  /** Another set with the same hash. */
  readonly next?: DimensionSet;
  /** The array by which it was last found. */
  foundBy?: readonly Dimension[];
  /** The set that was asked for after it, the last time. */
  follower?: DimensionSet;
}

const FNV_PRIME = 0x01000193;
const SEED = randomInt(2 ** 31);

/** The same small integer for the same dimensions in any order. It spares each record a key made of text. */
function hashOf(dimensions: readonly Dimension[]): number {
  let sum = 0;
  for (const { name, value } of dimensions) {
    let hash = SEED;
    for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), FNV_PRIME);
    for (let at = 0; at < value.length; at++) hash = Math.imul(hash ^ value.charCodeAt(at), FNV_PRIME);
    sum = (sum + (hash ^ (hash >>> 15))) | 0;
  }
  return sum >> 1;
}

function hasDimensions({ dimensions: own }: DimensionSet, dimensions: readonly Dimension[]): boolean {
  if (own.size !== dimensions.length || !dimensions.every(({ name, value }) => own.get(name) === value)) return false;
  return repeatedName(dimensions) === undefined;
}

/** Finds a table's series keys and series. */
export class SeriesIndex {
  readonly byId = new Map<number, SeriesKey>();
  /** Without the series of gaps, which are only counted. */
  readonly series: StoredSeries[] = [];
  gapSeriesCount = 0;
  private readonly byHash = new Map<number, DimensionSet>();
  /** By dimension name, then by value. */
  private readonly byDimension = new Map<string, Map<string, StoredSeries[]>>();
  /** Arrays that their owners keep and use again. */
  private readonly byArray = new WeakMap<readonly Dimension[], DimensionSet>();
  private lastAsked?: readonly Dimension[];
  private lastFound?: DimensionSet;

  /** With those of gaps. */
  get seriesCount(): number {
    return this.series.length + this.gapSeriesCount;
  }

  find(dimensions: readonly Dimension[]): DimensionSet | undefined {
    const previous = this.lastFound;
    if (dimensions === this.lastAsked && previous) return previous;
    this.lastAsked = dimensions;
    // A source mostly sends its series in the same order each time.
    if (previous?.follower?.foundBy === dimensions) {
      this.lastFound = previous.follower;
    } else {
      this.lastFound = this.byArray.get(dimensions) ?? this.search(dimensions);
      if (previous) previous.follower = this.lastFound;
    }
    return this.lastFound;
  }

  seriesWith(dimension: string, value: string): readonly StoredSeries[] {
    return this.byDimension.get(dimension)?.get(value) ?? [];
  }

  addKey(seriesKey: SeriesKey): void {
    const { measure, gapOf } = seriesKey;
    const set = this.setOf(seriesKey);
    this.byId.set(seriesKey.id, seriesKey);
    if (gapOf) {
      set.gapKeys ??= new Map();
      remembered(set.gapKeys, measure.name, () => new Map()).set(gapOf.attribute, seriesKey);
      this.gapSeriesCount++;
    } else {
      set.seriesKeys.set(measure.name, seriesKey);
    }
    // A series may begin with a gap, so either key can be the later one.
    const ofValues = set.seriesKeys.get(measure.name);
    if (ofValues) ofValues.gapKeys = set.gapKeys?.get(measure.name);
  }

  addSeries(series: StoredSeries): void {
    this.series.push(series);
    for (const [name, value] of series.dimensions) {
      const byValue = remembered(this.byDimension, name, () => new Map<string, StoredSeries[]>());
      remembered(byValue, value, () => []).push(series);
    }
  }

  private setOf(seriesKey: SeriesKey): DimensionSet {
    const dimensions = [...seriesKey.dimensions].map(([name, value]) => ({ name, value }));
    const known = this.find(dimensions);
    if (known) return known;
    const hash = hashOf(dimensions);
    const set: DimensionSet = {
      dimensions: seriesKey.dimensions,
      seriesKeys: new Map(),
      gapKeys: undefined,
      next: this.byHash.get(hash),
      foundBy: undefined,
      follower: undefined,
    };
    this.byHash.set(hash, set);
    return set;
  }

  private search(dimensions: readonly Dimension[]): DimensionSet | undefined {
    let set = this.byHash.get(hashOf(dimensions));
    while (set && !hasDimensions(set, dimensions)) set = set.next;
    // An array that comes twice is one that its owner keeps, and so is worth remembering.
    if (set?.foundBy === dimensions) this.byArray.set(dimensions, set);
    else if (set) set.foundBy = dimensions;
    return set;
  }
}
