import type { Frame } from '../../contract/frame';
import type { Answer, QueryContext } from '../shared/context';
import { withPoints, type ReadSeries, type SeriesPlan } from '../shared/series-plan';
import { textField } from '../shared/table-fields';

interface Period {
  readonly alarm: ReadSeries;
  readonly status: string;
  readonly start: number;
  end: number;
}

/** A status lasts until another one is set, however often it is repeated. */
function periodsOf(alarm: ReadSeries, end: number): Period[] {
  const periods: Period[] = [];
  alarm.points.times.forEach((time, at) => {
    const status = alarm.points.values[at];
    const last = periods.at(-1);
    if (typeof status !== 'string' || last?.status === status) return;
    if (last) last.end = time;
    periods.push({ alarm, status, start: time, end });
  });
  return periods;
}

/** Grafana shows an annotation's text as HTML. */
function asHtml(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

function eventFrame(periods: readonly Period[]): Frame {
  return {
    fields: [
      { name: 'time', kind: 'time', values: periods.map(({ start }) => start) },
      { name: 'timeEnd', kind: 'time', values: periods.map(({ end }) => end) },
      textField('title', periods, ({ alarm }) => asHtml(alarm.entity.entityName)),
      textField('text', periods, ({ alarm, status }) =>
        asHtml(`${alarm.entity.entityName}: ${alarm.component.componentName} is ${status}`),
      ),
      // Grafana splits tags at commas.
      textField('tags', periods, ({ alarm, status }) =>
        [status, alarm.entity.entityName].map((tag) => tag.replaceAll(',', '')).join(','),
      ),
    ],
  };
}

/** The periods within the range in which alarms had a wanted status, as Grafana's annotations read them. */
export async function alarmEvents(
  plan: SeriesPlan,
  wanted: (status: string) => boolean,
  context: QueryContext,
): Promise<Required<Answer>> {
  const { connectors, range, signal } = context;
  const [before, within] = await Promise.all([
    connectors.latest(plan.reads, range.from, signal),
    connectors.read(plan.reads, range, { kind: 'raw' }, signal),
  ]);
  const points = within.points.map((points, at) => {
    const opening = before.points[at]?.values;
    if (!points || !opening) return undefined;
    return {
      kind: points.kind,
      times: [...opening.map(() => context.from), ...points.times],
      values: [...opening, ...points.values],
    };
  });
  const periods = withPoints(plan, { points })
    .flatMap((alarm) => periodsOf(alarm, context.to))
    .filter(({ status }) => wanted(status))
    .sort((a, b) => a.start - b.start);
  return { frames: [eventFrame(periods)], failures: [...before.failures, ...within.failures] };
}
