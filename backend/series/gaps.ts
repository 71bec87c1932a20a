import { countBefore, indexOfInstant, instantAt, sliceChunk, type PointChunk } from './chunk';
import type { Reducer } from './reducer';

/** Gives a reducer ascending chunks with the gaps that lie among them. A point wins over a gap at its very time. */
export function pushWithGaps(reducer: Reducer, chunks: readonly PointChunk[], gaps: PointChunk): void {
  let nextGap = 0;
  for (const chunk of chunks) {
    const { length } = chunk.times;
    let start = 0;
    for (; nextGap < gaps.times.length; nextGap++) {
      const gap = instantAt(gaps, nextGap);
      const end = countBefore(chunk, gap.ms, gap.nanos);
      if (end === length) break;
      if (indexOfInstant(chunk, gap) >= 0) continue;
      if (end > start) reducer.push(sliceChunk(chunk, start, end));
      reducer.gap(gap);
      start = end;
    }
    reducer.push(sliceChunk(chunk, start, length));
  }
  for (; nextGap < gaps.times.length; nextGap++) reducer.gap(instantAt(gaps, nextGap));
}
