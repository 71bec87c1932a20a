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
  /** Another source with the same hash. */
  readonly next?: DimensionSet;
  /** The array by which it was last found. */
  foundBy?: readonly Dimension[];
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

function isSourceOf({ dimensions: own }: DimensionSet, dimensions: readonly Dimension[]): boolean {
  if (own.size !== dimensions.length || !dimensions.every(({ name, value }) => own.get(name) === value)) return false;
  return repeatedName(dimensions) === undefined;
}

/** Finds a table's series keys and series. */
export class SeriesIndex {
  readonly byId = new Map<number, SeriesKey>();
  readonly series: StoredSeries[] = [];
  private readonly byHash = new Map<number, DimensionSet>();
  /** By dimension name, then by value. */
  private readonly byDimension = new Map<string, Map<string, StoredSeries[]>>();
  /** Arrays that their owners keep and use again. */
  private readonly byArray = new WeakMap<readonly Dimension[], DimensionSet>();
  private lastAsked?: readonly Dimension[];
  private lastFound?: DimensionSet;

  find(dimensions: readonly Dimension[]): DimensionSet | undefined {
    if (dimensions === this.lastAsked && this.lastFound) return this.lastFound;
    this.lastAsked = dimensions;
    return (this.lastFound = this.byArray.get(dimensions) ?? this.search(dimensions));
  }

  seriesWith(dimension: string, value: string): readonly StoredSeries[] {
    return this.byDimension.get(dimension)?.get(value) ?? [];
  }

  addKey(seriesKey: SeriesKey): void {
    const dimensions = [...seriesKey.dimensions].map(([name, value]) => ({ name, value }));
    let source = this.find(dimensions);
    if (!source) {
      const hash = hashOf(dimensions);
      source = {
        dimensions: seriesKey.dimensions,
        seriesKeys: new Map(),
        next: this.byHash.get(hash),
        foundBy: undefined,
      };
      this.byHash.set(hash, source);
    }
    source.seriesKeys.set(seriesKey.measure.name, seriesKey);
    this.byId.set(seriesKey.id, seriesKey);
  }

  addSeries(series: StoredSeries): void {
    this.series.push(series);
    for (const [name, value] of series.dimensions) {
      const byValue = remembered(this.byDimension, name, () => new Map<string, StoredSeries[]>());
      remembered(byValue, value, () => []).push(series);
    }
  }

  private search(dimensions: readonly Dimension[]): DimensionSet | undefined {
    let source = this.byHash.get(hashOf(dimensions));
    while (source && !isSourceOf(source, dimensions)) source = source.next;
    if (source?.foundBy === dimensions) this.byArray.set(dimensions, source);
    else if (source) source.foundBy = dimensions;
    return source;
  }
}
