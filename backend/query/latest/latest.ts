import { z } from 'zod';
import type { Frame, Notice } from '../../contract/frame';
import { noPoints } from '../../contract/points';
import { validate } from '../../contract/schema';
import { formatDuration } from '../../contract/time';
import type { Property } from '../../twin/model';
import { duration } from '../shared/duration';
import type { QueryHandler } from '../shared/context';
import { names, selectionFields, standardLabels } from '../shared/selection';
import { annotated, numberFrames, valueFields } from '../shared/series-fields';
import { emptyNotices, isNumericOrBoolean, selectSeries, withPoints, type ReadSeries } from '../shared/series-plan';
import { inferredField, labelFields, pointTimeField } from '../shared/table-fields';

const latestModel = z.object({
  ...selectionFields,
  properties: names,
  maxAge: duration.optional(),
  format: z.enum(['numeric', 'table', 'age']).default('numeric'),
  alias: z.string().optional(),
});

function notANumber(property: Property): string | undefined {
  if (isNumericOrBoolean(property)) return undefined;
  return `${property.propertyName} is a ${property.definition.dataType.type}, not a number; use the format table`;
}

function tableOf(series: readonly ReadSeries[], labelNames: readonly string[]): Frame {
  const values = series.map(({ points }) => points.values[0] ?? null);
  return {
    meta: { preferredVisualisationType: 'table' },
    fields: [
      ...labelFields([...standardLabels, ...labelNames], series),
      pointTimeField(series),
      inferredField('value', values),
    ],
  };
}

export const latestQuery: QueryHandler = async (input, context) => {
  const { properties, format, alias, maxAge, ...selector } = validate(latestModel, input);
  const plan = await selectSeries(
    selector,
    { properties, objection: format === 'numeric' ? notANumber : undefined },
    context,
  );
  const histories = await context.connectors.latest(plan.reads, context.range.to, context.signal);
  const read = withPoints(plan, histories);
  const notices: Notice[] = [...plan.notices, ...emptyNotices(read, context)];
  const answer = (frames: Frame[]) => ({
    frames: annotated(frames, notices, selector.statement),
    failures: histories.failures,
  });

  if (format === 'age') {
    const ages = read.map((one) => {
      const [time] = one.points.times;
      const values = [time === undefined ? null : (context.to - time) / 1000];
      return { ...one, points: { kind: 'double', times: [context.to], values } as const };
    });
    return answer(numberFrames(valueFields(ages, { alias, unit: 's' })));
  }

  // A number shows no time, so an old one would pass for current; a table shows the time beside the value.
  const oldest = maxAge !== undefined ? context.to - maxAge : format === 'numeric' ? context.from : -Infinity;
  const current = read.map((one) => ((one.points.times[0] ?? oldest) < oldest ? { ...one, points: noPoints } : one));
  const silent = current.filter((one, at) => one !== read[at]);
  if (silent[0]) {
    const since =
      maxAge === undefined ? 'in the time range; set maxAge to look further back' : `for ${formatDuration(maxAge)}`;
    const others = silent.length > 1 ? ` and ${silent.length - 1} more series` : '';
    const text = `No value of ${silent[0].property.propertyName} of ${silent[0].entity.entityName}${others} ${since}.`;
    notices.push({ severity: 'warning', text });
  }
  if (format === 'table') return answer([tableOf(current, plan.labelNames)]);
  const fields = valueFields(current, { alias });
  return answer(numberFrames(fields.map((field) => (field.values.length > 0 ? field : { ...field, values: [null] }))));
};
