import { TwinscopeError } from '../contract/error';
import type { Points, Resolution } from '../contract/points';
import { reducePoints } from '../series/reduce';
import { asDeclared } from './declared-type';
import type { PropertyRead, ReadResult } from './history-reader';

/** Does in memory what a source could not: converts raw, ascending points, then filters and reduces them. */
export function refine(
  raw: Points,
  { entity, property, filters, context }: PropertyRead,
  resolution: Resolution,
): ReadResult {
  try {
    const points = reducePoints(asDeclared(raw, property), resolution, { filters, context });
    return raw.interleaved ? { ...points, interleaved: true } : points;
  } catch (error) {
    if (!(error instanceof TwinscopeError)) throw error;
    return new TwinscopeError(
      error.kind,
      `"${property.propertyName}" of the entity "${entity.entityId}": ${error.message}`,
    );
  }
}
