import { TwinscopeError } from '../../contract/error';
import type { Frame, Labels } from '../../contract/frame';
import { limitError, type Limits } from '../../contract/limits';
import type { SqlColumn } from '../../sql/plan';
import type { SqlResult } from '../../sql/result';
import { pointValueOf, type SqlType, type SqlValue } from '../../sql/types';
import { isAlertable } from '../shared/series-fields';
import { sqlFieldKind, sqlField, labelText } from './table';

type Point = readonly [time: bigint, value: SqlValue];

interface Column extends SqlColumn {
  readonly at: number;
}

/** Which columns hold the series of a result, and which tell them apart. */
interface Layout {
  readonly values: readonly Column[];
  readonly labels: readonly Column[];
  pointsOf(row: readonly SqlValue[], column: Column): readonly Point[];
}

function layoutOf(columns: readonly Column[]): Layout {
  const series = columns.filter(({ type }) => pointValueOf(type));
  if (series.length > 0) {
    const labels = columns.filter((column) => !series.includes(column));
    return { values: series, labels, pointsOf: (row, { at }) => (row[at] ?? []) as readonly Point[] };
  }
  const time = columns.find(({ type }) => sqlFieldKind(type) === 'time');
  const others = columns.filter((column) => column !== time && sqlFieldKind(column.type) !== 'time');
  const numbers = others.filter(({ type }) => isAlertable(sqlFieldKind(type)));
  // With no numbers, the last column is a series of states.
  const values = numbers.length > 0 ? numbers : others.slice(-1);
  if (!time || values.length === 0) {
    throw new TwinscopeError(
      'invalid',
      'the format timeSeries needs a timestamp column and a value column, or CREATE_TIME_SERIES',
    );
  }
  return {
    values,
    labels: others.filter((column) => !values.includes(column)),
    pointsOf(row, { at }) {
      if (row[time.at] === null)
        throw new TwinscopeError(
          'invalid',
          `the column ${time.name} holds a NULL, which a series cannot; add IS NOT NULL`,
        );
      return [[row[time.at] as bigint, row[at]!]];
    },
  };
}

/** Labels alone tell one alert instance from another, so no two columns may give the same label. */
function withDistinctNames(columns: readonly SqlColumn[]): Column[] {
  const taken = new Set<string>();
  return columns.map((column, at) => {
    let { name } = column;
    while (taken.has(name)) name += `_${at}`;
    taken.add(name);
    return { ...column, name, at };
  });
}

function frameOf(name: string, type: SqlType, labels: Labels, points: Point[]): Frame {
  points.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
  const value = sqlField(
    name,
    type,
    points.map(([, value]) => value),
  );
  return {
    // A typed frame without numbers would fail a whole alert rule.
    meta: isAlertable(value.kind) ? { type: 'timeseries-multi', typeVersion: [0, 1] } : undefined,
    fields: [
      sqlField(
        'time',
        'timestamp',
        points.map(([time]) => time),
      ),
      { ...value, labels },
    ],
  };
}

/** A frame for each value column and each set of labels, ascending in time. */
export function seriesFrames({ columns, rows }: SqlResult, limits: Limits): Frame[] {
  const layout = layoutOf(withDistinctNames(columns));
  const groups = new Map<string, { readonly labels: Labels; readonly series: readonly Point[][] }>();
  let pointCount = 0;
  for (const row of rows) {
    const texts = layout.labels.map(({ type, at }) => (row[at] === null ? null : labelText(type, row[at]!)));
    const key = JSON.stringify(texts);
    if (!groups.has(key)) {
      if ((groups.size + 1) * layout.values.length > limits.resultSeries)
        throw limitError(limits, 'resultSeries', 'the result has too many series');
      const labels = layout.labels.flatMap(({ name }, at) => (texts[at] === null ? [] : [[name, texts[at]!] as const]));
      groups.set(key, { labels: Object.fromEntries(labels), series: layout.values.map(() => []) });
    }
    groups.get(key)!.series.forEach((series, at) => {
      const points = layout.pointsOf(row, layout.values[at]!);
      if ((pointCount += points.length) > limits.resultPoints)
        throw limitError(limits, 'resultPoints', 'the result has too many points');
      for (const point of points) series.push(point);
    });
  }

  let columnLabel = 'column';
  while (layout.labels.some(({ name }) => name === columnLabel)) columnLabel += '_';
  const frames = layout.values.flatMap(({ name, type }, at) =>
    [...groups.values()].map(({ labels, series }) => {
      const own = layout.values.length > 1 ? { ...labels, [columnLabel]: name } : labels;
      return frameOf(name, pointValueOf(type) ?? type, own, series[at]!);
    }),
  );
  // The first frame decides how alerting reads them all.
  return [...frames.filter(({ meta }) => meta), ...frames.filter(({ meta }) => !meta)];
}
