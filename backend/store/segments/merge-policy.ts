import type { Segment } from './segment';

/** So many runs of one size make one run of the next. */
const FAN_IN = 8;
/** Runs of 8^8 rows, about 17 million, are left alone. */
const FINAL_TIER = 8;

/**
 * The segments to merge next, if any: eight runs of one tier, with the smaller ones among them. Only runs that follow
 * one another are merged, so that a run stays close together in time.
 */
export function nextMerge(segments: readonly Segment[]): Segment[] {
  const rowsByRun = new Map<number, number>();
  for (const { run, rows } of segments) rowsByRun.set(run, (rowsByRun.get(run) ?? 0) + rows);
  const runs = [...rowsByRun]
    .map(([run, rows]) => ({ run, tier: Math.floor(Math.log2(rows) / Math.log2(FAN_IN)) }))
    .sort((a, b) => a.run - b.run);

  for (let tier = 0; tier < FINAL_TIER; tier++) {
    const candidates = runs.slice(runs.findLastIndex((run) => run.tier > tier) + 1);
    const last = candidates.filter((run) => run.tier === tier)[FAN_IN - 1];
    if (last) return segments.filter(({ run }) => candidates[0]!.run <= run && run <= last.run);
  }
  return [];
}

/** Segments that are to be written anew, as one run. */
export interface Rewrite {
  readonly kind: 'merge' | 'upgrade';
  readonly segments: Segment[];
}

/** Merges come first. Then each segment of format 1 gets its indexes and rollups, the newest first. */
export function nextRewrite(
  segments: readonly Segment[],
  isDamaged: (segment: Segment) => boolean,
): Rewrite | undefined {
  // A damaged segment is left out of its run, which is merged without it.
  const sound = segments.filter((segment) => !isDamaged(segment));
  const merged = nextMerge(sound);
  if (merged.length > 0) return { kind: 'merge', segments: merged };
  const [old] = sound.filter(({ indexes }) => !indexes).sort((a, b) => b.toMs - a.toMs);
  return old && { kind: 'upgrade', segments: [old] };
}
