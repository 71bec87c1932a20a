import type { Points, Resolution, ValueFilter } from '../contract/points';
import { filterChunk } from './filters';
import { createReducer } from './reducers';
import { PointList, chunkOf } from './chunk';

/** The points that pass every filter, by the rules of the store's own reads. */
export function filterPoints(points: Points, filters: readonly ValueFilter[] | undefined): Points {
  if (!filters?.length) return points;
  const kept = filterChunk(chunkOf(points), points.kind, filters);
  const list = new PointList();
  for (let at = 0; at < kept.times.length; at++) list.copy(kept, at);
  return list.toPoints(points.kind);
}

/** Ascending points at a resolution, by the rules of the store's own reads. */
export function reducePoints(points: Points, resolution: Resolution): Points {
  const reducer = createReducer(resolution, points.kind);
  if (points.times.length > 0) reducer.push(chunkOf(points));
  return reducer.finish(points.kind);
}
