import { TwinscopeError } from '../../contract/error';
import { groupBy } from '../../contract/maps';
import { indexOfInstant, type Instant } from '../../series/chunk';
import type { SeriesKey, StoredField, StoredValue, Versioned } from '../catalog/series-key';
import { covers, overlap, versionField, type Segment } from '../segments/segment';
import type { ChunkCache } from './chunk-cache';
import { sealedColumnsOf, type SealedColumn } from './sealed-column';
import { SegmentAccess } from './segment-access';

/** A key, and what `findSealed` has found out about it. */
export interface LookUp extends Instant {
  readonly seriesKey: SeriesKey | undefined;
  /** What the segments hold at the key. */
  sealed: Versioned | undefined;
  /** The one that holds it. */
  segment?: Segment;
  /** Why a segment could not be searched for it. */
  damage?: TwinscopeError;
}

type FieldColumn = readonly [StoredField, SealedColumn];

async function rowAt(columns: readonly FieldColumn[], sought: LookUp): Promise<Versioned | undefined> {
  const values = new Map<StoredField, StoredValue>();
  for (const [field, column] of columns) {
    for (const chunk of await column.chunksIn({ fromMs: sought.ms, toMs: sought.ms })) {
      const value = chunk.values[indexOfInstant(chunk, sought)] as StoredValue | undefined;
      if (value !== undefined) values.set(field, field.type === 'BOOLEAN' ? value === 1 : value);
    }
  }
  if (values.size === 0) return undefined;
  const version = BigInt(values.get(versionField) ?? 1);
  values.delete(versionField);
  const { field } = sought.seriesKey!.measure;
  return { version, content: field ? values.get(field)! : values };
}

async function findInSegment(cache: ChunkCache, segment: Segment, seriesKey: SeriesKey, all: LookUp[]): Promise<void> {
  const access = new SegmentAccess(cache);
  const columns = [...seriesKey.series.map(({ field }) => field), versionField].flatMap((field) =>
    sealedColumnsOf(access, segment, seriesKey.id, field).map((column): FieldColumn => [field, column]),
  );
  // In the order of time, each chunk is decoded once.
  for (const sought of all.sort((a, b) => a.ms - b.ms)) {
    try {
      const sealed = await rowAt(columns, sought);
      if (sealed) Object.assign(sought, { sealed, segment, damage: undefined });
    } catch (error) {
      if (!(error instanceof TwinscopeError && cache.isDamaged(segment))) throw error;
      sought.damage = error;
    }
  }
}

/** Fills in what the segments hold at the keys of some records, which all have a series key. */
export async function findSealed(
  cache: ChunkCache,
  segments: readonly Segment[],
  sought: readonly LookUp[],
): Promise<void> {
  const range = {
    fromMs: sought.reduce((least, { ms }) => Math.min(least, ms), Infinity),
    toMs: sought.reduce((most, { ms }) => Math.max(most, ms), 0),
  };
  for (const segment of segments.filter((segment) => overlap(segment, range))) {
    // No key is in two segments, so the search for one ends where it is found.
    const inside = sought.filter(
      ({ seriesKey, ms, sealed }) =>
        !sealed && covers(segment, seriesKey!.id) && segment.fromMs <= ms && ms <= segment.toMs,
    );
    const byKey = [...groupBy(inside, ({ seriesKey }) => seriesKey!)].sort(([a], [b]) => a.id - b.id);
    for (const [seriesKey, ofKey] of byKey) await findInSegment(cache, segment, seriesKey, ofKey);
  }
}
