import { z } from 'zod';
import { fills, seriesKinds } from '../../contract/points';
import { aggregates, combines, timeUnits } from '../../contract/query';
import { findZone, unknownZoneMessage } from '../../contract/time-zone';
import { declaredKind } from '../../connectors/declared-type';
import { aggregateNamed } from '../../series/aggregates';
import type { Property } from '../../twin/model';
import { bucketInterval, duration, signedDuration } from '../shared/duration';
import { queryFilter } from '../shared/filters';
import { names, selectionFields } from '../shared/selection';
import { isNumericOrBoolean } from '../shared/series-plan';

const timezone = z.string().refine((name) => findZone(name) !== undefined, {
  error: ({ input }) => unknownZoneMessage(String(input)),
});

export const historyModel = z
  .object({
    ...selectionFields,
    properties: names,
    aggregate: z.enum(aggregates).default('auto'),
    interval: bucketInterval.optional(),
    timezone: timezone.optional(),
    offset: signedDuration.optional(),
    edges: z.enum(['partial', 'whole']).default('partial'),
    per: z.enum(timeUnits).default('h'),
    kind: z.enum(seriesKinds).optional(),
    maxAge: duration.optional(),
    fill: z.enum(fills).default('none'),
    groupBy: names,
    combine: z.enum(combines).default('avg'),
    filters: z.array(queryFilter).optional(),
    alias: z.string().optional(),
  })
  .refine(({ aggregate, groupBy }) => aggregate !== 'raw' || !groupBy, {
    path: ['groupBy'],
    error: 'raw points of different series share no times; choose another aggregate',
  });

export type HistoryModel = z.output<typeof historyModel>;

/** Whether the query gives stored points, thinned if need be, and not one value for each bucket. */
export function drawsPoints({ aggregate, interval, fill, groupBy }: HistoryModel): boolean {
  return aggregate === 'raw' || (aggregate === 'auto' && interval !== 'range' && fill === 'none' && !groupBy);
}

/** Whether the query gives a value where the last reading of a step series only holds on. */
export function holdsWhenStepped({ aggregate, fill, groupBy, filters }: HistoryModel): boolean {
  if (aggregate === 'raw' || filters?.length) return false;
  if (aggregate === 'auto') return true;
  const { usesLinks, whileHeld } = aggregateNamed(aggregate);
  if (usesLinks) return aggregate !== 'rate';
  return fill === 'previous' || fill === 'zero' || (groupBy !== undefined && whileHeld === 'reading');
}

/** Says why the query cannot use a property, if it cannot. */
export function objectionTo(property: Property, { aggregate, groupBy, combine }: HistoryModel): string | undefined {
  const what = `${property.propertyName} is a ${property.definition.dataType.type}`;
  const kind = declaredKind(property);
  const named = aggregate === 'auto' || aggregate === 'raw' ? undefined : aggregateNamed(aggregate);
  if (named?.takes?.includes(kind) === false) {
    return `${what}, which has no ${aggregate}; use auto, raw, first, last${kind === 'string' ? ', timeInState, changes' : ''} or count`;
  }
  const givesNumbers = named?.gives !== undefined || isNumericOrBoolean(property);
  return groupBy && combine !== 'count' && !givesNumbers
    ? `${what}, which cannot be combined by ${combine}`
    : undefined;
}
