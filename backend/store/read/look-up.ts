import { groupBy } from '../../contract/maps';
import type { Field, Track, Value, Versioned } from '../catalog/series-key';
import { covers, overlap, versionField, type Segment } from '../segments/segment';
import { indexOfInstant, type Instant } from '../../series/chunk';
import { Windows, type Tiles } from './chunk-cache';

/** Tracks whose tiles are held at once. */
const TRACKS_PER_READ = 128;

interface Sought extends Instant {
  readonly track: Track | undefined;
  sealed: Versioned | undefined;
}

async function findInWindow(
  tiles: Tiles,
  segment: Segment,
  ms: number,
  byTrack: readonly [Track, Sought[]][],
): Promise<void> {
  const series = byTrack.flatMap(([track, sought]) =>
    [...track.series.map(({ field }) => field), versionField].map((field) => ({ track, field, sought })),
  );
  const read = await tiles.read(segment, series, { fromMs: ms, toMs: ms });
  const rows = new Map<Sought, Map<Field, Value>>();
  series.forEach(({ field, sought }, place) => {
    const [tile] = read[place]!;
    if (!tile) return;
    for (const one of sought) {
      const value = tile.values[indexOfInstant(tile, one)] as Value | undefined;
      if (value === undefined) continue;
      rows.set(
        one,
        (rows.get(one) ?? new Map<Field, Value>()).set(field, field.type === 'BOOLEAN' ? value === 1 : value),
      );
    }
  });
  for (const [one, values] of rows) {
    const version = BigInt(values.get(versionField) ?? 1);
    values.delete(versionField);
    const { field } = one.track!.measure;
    one.sealed = { version, content: field ? values.get(field)! : values };
  }
}

/** Fills in what the segments hold at the keys of some records, which all have a track. */
export async function findSealed(tiles: Tiles, segments: readonly Segment[], sought: readonly Sought[]): Promise<void> {
  const span = {
    fromMs: sought.reduce((least, { ms }) => Math.min(least, ms), Infinity),
    toMs: sought.reduce((most, { ms }) => Math.max(most, ms), 0),
  };
  for (const segment of segments.filter((segment) => overlap(segment, span))) {
    const inside = sought.filter(
      ({ track, ms }) => covers(segment, track!.id) && segment.fromMs <= ms && ms <= segment.toMs,
    );
    const windows = new Windows(segment);
    for (const inWindow of groupBy(inside, ({ ms }) => windows.at(ms)).values()) {
      const byTrack = [...groupBy(inWindow, ({ track }) => track!)].sort(([a], [b]) => a.id - b.id);
      for (let at = 0; at < byTrack.length; at += TRACKS_PER_READ) {
        await findInWindow(tiles, segment, inWindow[0]!.ms, byTrack.slice(at, at + TRACKS_PER_READ));
      }
    }
  }
}
