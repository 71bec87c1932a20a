import { z } from 'zod';
import { validate } from '../../contract/schema';
import { ALARM_TYPE } from '../../twin/model';
import { alarmTable, planAlarms, alarmStatusOf } from '../alarms/states';
import type { Answer, QueryContext, QueryHandler } from '../shared/context';
import { currentValues } from '../shared/current-values';
import { explainEmpty } from '../shared/empty-series';
import { select, type Selector } from '../shared/selection';
import { annotated, seriesFieldKind } from '../shared/series-fields';
import { selectSeries, withPoints } from '../shared/series-plan';
import { propertyFields, requiredNames, savedFilters } from './saved-query';

const historyModel = z.object({
  ...propertyFields,
  filter: savedFilters,
  order: z.enum(['ASCENDING', 'DESCENDING']).default('ASCENDING'),
});

const byEntity = historyModel.extend({ entityId: requiredNames });
const byType = historyModel.omit({ componentName: true }).extend({ componentTypeId: requiredNames });

/** `maxResults` was a page size, and every page is here at once. */
async function history(model: z.output<typeof historyModel> & Selector, context: QueryContext): Promise<Answer> {
  const { properties, propertyDisplayNames, filter } = model;
  const filters = filter.filter(({ propertyName }) => properties?.includes(propertyName) ?? true);
  const plan = await selectSeries(model, { properties, filters }, context);
  const order = model.order === 'ASCENDING' ? 'ascending' : 'descending';
  const histories = await context.connectors.read(plan.reads, context.range, { kind: 'raw', order }, context.signal);
  const series = withPoints(plan, histories);
  const frames = series
    .filter(({ points }) => points.times.length > 0)
    .map((one) => {
      const { entityName: _name, ...labels } = one.labels;
      const { propertyName } = one.property;
      const { times, nanos, values } = one.points;
      const name = propertyDisplayNames?.get(propertyName) || propertyName;
      return {
        fields: [
          { name, kind: seriesFieldKind(one), nullable: true, values, labels },
          { name: 'Time', kind: 'time', values: times, nanos } as const,
        ],
      };
    });
  return {
    frames: annotated(frames, [...plan.notices, ...(await explainEmpty(series, context)).notices]),
    failures: histories.failures,
  };
}

export const entityHistory: QueryHandler = (input, context) => history(validate(byEntity, input), context);

export const componentHistory: QueryHandler = (input, context) => history(validate(byType, input), context);

const alarmsModel = z.object({
  filter: savedFilters.refine(
    (filters) =>
      filters.every(({ propertyName, operator }) => propertyName === 'alarm_status' && /^!?=$/.test(operator)),
    'alarms can be filtered by alarm_status alone, with = or !=',
  ),
});

/** Lists the alarms that have reported, as the original does, but filters on their state rather than on past points. */
export const getAlarms: QueryHandler = async (input, context) => {
  const { filter } = validate(alarmsModel, input);
  const plan = planAlarms(await select({ componentTypeId: [ALARM_TYPE] }, context), context);
  const states = await currentValues(context.connectors, plan.reads, context.range.to, context.signal);
  const valuesFor = (sign: string): unknown[] =>
    filter.filter(({ operator }) => operator === sign).map(({ value }) => value);
  const [wanted, unwanted] = [valuesFor('='), valuesFor('!=')];
  const alarms = withPoints(plan, states).filter((alarm) => {
    const status = alarmStatusOf(alarm);
    return status !== undefined && (wanted.length === 0 || wanted.includes(status)) && !unwanted.includes(status);
  });
  return { frames: annotated([alarmTable(alarms, [])], plan.notices), failures: states.failures };
};
