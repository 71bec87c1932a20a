import { z } from 'zod';
import type { Histories } from '../../connectors/connectors';
import type { PropertyRead } from '../../connectors/history-reader';
import type { Frame, Notice } from '../../contract/frame';
import { limitError } from '../../contract/limits';
import type { BucketAggregate, Points, Resolution } from '../../contract/points';
import { aggregates, combines, fills } from '../../contract/query';
import { validate } from '../../contract/schema';
import { formatDuration } from '../../contract/time';
import type { Property } from '../../twin/model';
import { bucketCount, filled, widthFor } from '../../series/fill';
import { duration } from '../shared/duration';
import type { QueryContext, QueryHandler } from '../shared/context';
import { queryFilter } from '../shared/filters';
import { checkGroupLabels, grouped } from './grouping';
import { names, selectionFields } from '../shared/selection';
import { annotated, isAlertable, valueFields, type Presentation, type LabelledSeries } from '../shared/series-fields';
import { emptyNotices, isNumericProperty, isNumericOrBoolean, selectSeries, withPoints } from '../shared/series-plan';

const historyModel = z
  .object({
    ...selectionFields,
    properties: names,
    aggregate: z.enum(aggregates).default('auto'),
    interval: duration.optional(),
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

type HistoryModel = z.output<typeof historyModel>;

function objectionTo(property: Property, { aggregate, groupBy, combine }: HistoryModel): string | undefined {
  const what = `${property.propertyName} is a ${property.definition.dataType.type}`;
  const fits = aggregate === 'min' || aggregate === 'max' ? isNumericOrBoolean(property) : isNumericProperty(property);
  if (!fits && !['auto', 'raw', 'count', 'first', 'last'].includes(aggregate)) {
    return `${what}, which has no ${aggregate}; use auto, raw, first, last or count`;
  }
  const combinable =
    combine === 'avg' ? isNumericProperty(property) : combine === 'count' || isNumericOrBoolean(property);
  return groupBy && aggregate !== 'count' && !combinable
    ? `${what}, which cannot be combined by ${combine}`
    : undefined;
}

/** `auto` needs true buckets to fill or to merge; it then keeps the extreme that `combine` asks for. */
function bucketAggregateOf(property: Property, { aggregate, groupBy, combine }: HistoryModel): BucketAggregate {
  if (aggregate !== 'auto' && aggregate !== 'raw') return aggregate;
  if (groupBy && (combine === 'min' || combine === 'max')) return combine;
  return isNumericProperty(property) ? 'avg' : 'last';
}

/** One call per aggregate, of which `auto` can need two. */
async function readBuckets(
  reads: readonly PropertyRead[],
  model: HistoryModel,
  intervalMs: number,
  context: QueryContext,
): Promise<Histories> {
  const wanted = reads.map(({ property }) => bucketAggregateOf(property, model));
  const points: (Points | undefined)[] = [];
  const failures = await Promise.all(
    [...new Set(wanted)].map(async (aggregate) => {
      const places = [...wanted.keys()].filter((at) => wanted[at] === aggregate);
      const part = places.map((at) => reads[at]!);
      const histories = await context.connectors.read(
        part,
        context.range,
        { kind: 'buckets', intervalMs, aggregate },
        context.signal,
      );
      places.forEach((at, place) => (points[at] = histories.points[place]));
      return histories.failures;
    }),
  );
  return { points, failures: failures.flat() };
}

type Sampling = Exclude<Resolution, { kind: 'buckets' }> | { readonly kind: 'buckets'; readonly intervalMs: number };

function samplingOf({ aggregate, interval, fill, groupBy }: HistoryModel, context: QueryContext): Sampling {
  const { maxDataPoints } = context;
  if (aggregate === 'raw') return { kind: 'raw' };
  if (aggregate === 'auto' && fill === 'none' && !groupBy) {
    // A bucket keeps two points, and the series' last point comes on top.
    const intervalMs = interval ?? widthFor(context, Math.floor((maxDataPoints - 1) / 2));
    return { kind: 'fit', maxPoints: maxDataPoints, intervalMs };
  }
  return { kind: 'buckets', intervalMs: interval ?? widthFor(context, maxDataPoints) };
}

/**
 * Numeric frames come first and alone carry the type, since alerting fails on a typed frame of strings and ignores later
 * untyped ones. A numeric series without points gets one null: with no rows, a threshold would read it as healthy.
 */
function seriesFrames(series: readonly LabelledSeries[], presentation: Presentation, end: number): Frame[] {
  const frames = valueFields(series, presentation).map((field, at): Frame => {
    const { times, nanos } = series[at]!.points;
    if (!isAlertable(field.kind)) return { fields: [{ name: 'Time', kind: 'time', values: times, nanos }, field] };
    const silent = times.length === 0;
    return {
      meta: { type: 'timeseries-multi', typeVersion: [0, 1] },
      fields: [
        { name: 'Time', kind: 'time', values: silent ? [end] : times, nanos },
        silent ? { ...field, values: [null] } : field,
      ],
    };
  });
  return [...frames.filter(({ meta }) => meta), ...frames.filter(({ meta }) => !meta)];
}

function fillAndGroup(
  series: readonly LabelledSeries[],
  { fill, groupBy, combine }: HistoryModel,
  width: number,
  context: QueryContext,
): readonly LabelledSeries[] {
  const fillAll = (all: readonly LabelledSeries[]): readonly LabelledSeries[] =>
    fill === 'none' ? all : all.map((one) => ({ ...one, points: filled(one.points, fill, context, width) }));
  if (!groupBy) return fillAll(series);
  return fill === 'null' ? fillAll(grouped(series, groupBy, combine)) : grouped(fillAll(series), groupBy, combine);
}

export const historyQuery: QueryHandler = async (input, context) => {
  const model = validate(historyModel, input);
  const { properties, filters, aggregate, fill, groupBy } = model;
  const plan = await selectSeries(
    model,
    { properties, filters, objection: (property) => objectionTo(property, model) },
    context,
  );
  if (groupBy) checkGroupLabels(groupBy, plan.labelNames);

  const sampling = samplingOf(model, context);
  const width = sampling.kind === 'buckets' ? sampling.intervalMs : undefined;
  if (width && fill !== 'none' && bucketCount(context, width) * plan.series.length > context.limits.resultPoints) {
    throw limitError(context.limits, 'resultPoints', 'filling every bucket gives too many points; widen the interval');
  }
  const histories = await (sampling.kind === 'buckets'
    ? readBuckets(plan.reads, model, sampling.intervalMs, context)
    : context.connectors.read(plan.reads, context.range, sampling, context.signal));
  const read = withPoints(plan, histories);
  if (read.reduce((count, { points }) => count + points.times.length, 0) > context.limits.resultPoints) {
    throw limitError(context.limits, 'resultPoints', 'the result has too many points; aggregate, or narrow the range');
  }

  const notices: Notice[] = [...plan.notices, ...emptyNotices(read, context)];
  if (sampling.kind === 'fit' && read.some(({ points }) => points.thinned)) {
    const text = `Series of more than ${sampling.maxPoints} points show the extremes of each ${formatDuration(sampling.intervalMs)}. Zoom in, or choose the aggregate raw, to see every point.`;
    notices.push({ severity: 'info', text });
  }
  if (aggregate === 'raw' && fill !== 'none')
    notices.push({ severity: 'info', text: 'Raw points have no buckets to fill.' });

  // A group that lacks a failed connector's series would be wrong, not merely incomplete.
  const usable = groupBy && histories.failures.length > 0 ? [] : read;
  const series = width ? fillAndGroup(usable, model, width, context) : usable;
  const counts = aggregate === 'count' || (groupBy && model.combine === 'count');
  const frames = seriesFrames(series, { alias: model.alias, unit: counts ? 'none' : undefined }, context.to);
  return { frames: annotated(frames, notices, model.statement), failures: histories.failures };
};
