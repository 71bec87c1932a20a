import { groupBy } from '../../contract/maps';
import type { StoredField, SeriesKey, StoredValue, Versioned } from '../catalog/series-key';
import { covers, overlap, versionField, type Segment } from '../segments/segment';
import { indexOfInstant, type Instant } from '../../series/chunk';
import { ChunkGrid, type ChunkCache } from './chunk-cache';

/** Series keys whose chunks are held at once. */
const KEYS_PER_READ = 128;

interface Sought extends Instant {
  readonly seriesKey: SeriesKey | undefined;
  sealed: Versioned | undefined;
}

async function findInCell(
  chunkCache: ChunkCache,
  segment: Segment,
  ms: number,
  byKey: readonly [SeriesKey, Sought[]][],
): Promise<void> {
  const series = byKey.flatMap(([seriesKey, sought]) =>
    [...seriesKey.series.map(({ field }) => field), versionField].map((field) => ({ seriesKey, field, sought })),
  );
  const read = await chunkCache.read(segment, series, { fromMs: ms, toMs: ms });
  const rows = new Map<Sought, Map<StoredField, StoredValue>>();
  series.forEach(({ field, sought }, place) => {
    const [chunk] = read[place]!;
    if (!chunk) return;
    for (const one of sought) {
      const value = chunk.values[indexOfInstant(chunk, one)] as StoredValue | undefined;
      if (value === undefined) continue;
      rows.set(
        one,
        (rows.get(one) ?? new Map<StoredField, StoredValue>()).set(
          field,
          field.type === 'BOOLEAN' ? value === 1 : value,
        ),
      );
    }
  });
  for (const [one, values] of rows) {
    const version = BigInt(values.get(versionField) ?? 1);
    values.delete(versionField);
    const { field } = one.seriesKey!.measure;
    one.sealed = { version, content: field ? values.get(field)! : values };
  }
}

/** Fills in what the segments hold at the keys of some records, which all have a series key. */
export async function findSealed(
  chunkCache: ChunkCache,
  segments: readonly Segment[],
  sought: readonly Sought[],
): Promise<void> {
  const range = {
    fromMs: sought.reduce((least, { ms }) => Math.min(least, ms), Infinity),
    toMs: sought.reduce((most, { ms }) => Math.max(most, ms), 0),
  };
  for (const segment of segments.filter((segment) => overlap(segment, range))) {
    const inside = sought.filter(
      ({ seriesKey, ms }) => covers(segment, seriesKey!.id) && segment.fromMs <= ms && ms <= segment.toMs,
    );
    const grid = new ChunkGrid(segment);
    for (const inCell of groupBy(inside, ({ ms }) => grid.at(ms)).values()) {
      const byKey = [...groupBy(inCell, ({ seriesKey }) => seriesKey!)].sort(([a], [b]) => a.id - b.id);
      for (let at = 0; at < byKey.length; at += KEYS_PER_READ) {
        await findInCell(chunkCache, segment, inCell[0]!.ms, byKey.slice(at, at + KEYS_PER_READ));
      }
    }
  }
}
