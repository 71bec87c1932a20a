import type { Json } from '../../contract/json';
import { limitError } from '../../contract/limits';
import { groupBy } from '../../contract/maps';
import type { Points } from '../../contract/points';
import { holdResultBytes, holdResultPoints } from '../../contract/result-memory';
import { declaredKind, textOf } from '../../connectors/declared-type';
import { forEachState } from '../../series/collectors';
import { valueTest } from '../../series/filters';
import { compare } from '../../series/samples';
import type { QueryContext } from '../shared/context';
import { SERIES_BYTES, type ReadSeries } from '../shared/series-plan';

export const STATE_LABEL = 'state';

/** A statement's own column of that name gives way, as it does to the standard labels. */
const DISPLACED_LABEL = 'state_2';

export function labelsWithState(statementLabels: readonly string[]): string[] {
  return [...statementLabels.map((name) => (name === STATE_LABEL ? DISPLACED_LABEL : name)), STATE_LABEL];
}

function statesOf(series: readonly ReadSeries[]): Json[] {
  const states = new Set<Json>();
  for (const { points } of series) {
    for (const bucket of points.values) forEachState(bucket, (state) => states.add(state));
  }
  // A pump that never ran has a running time all the same.
  if (states.has(true) || states.has(false)) states.add(true).add(false);
  // So has a machine that never had the fault that was asked for, once it has any state.
  const { filters = [], property } = series[0]!;
  const askedFor = filters
    .filter(({ operator }) => operator === '=')
    .flatMap(({ value, alternatives = [] }) => [value, ...alternatives]);
  for (const value of states.size > 0 ? askedFor : []) {
    if (![...states].some((state) => compare(state, value) === 0)) states.add(value);
  }
  return [...states].filter(valueTest(declaredKind(property), filters)).sort(compare);
}

/** A bucket that has any state has 0 seconds of the others. */
function zerosOf({ values }: Points): Json[] {
  return values.map((bucket) => (bucket === null ? null : 0));
}

/** By state, its seconds in each bucket. */
function secondsByState(points: Points, states: readonly Json[]): Map<Json, Json[]> {
  const none = zerosOf(points);
  const columns = new Map(states.map((state) => [state, [...none]]));
  points.values.forEach((bucket, at) => {
    forEachState(bucket, (state, seconds) => {
      const column = columns.get(state);
      if (column) column[at] = seconds;
    });
  });
  return columns;
}

function split(series: ReadSeries, states: readonly Json[]): ReadSeries[] {
  const { [STATE_LABEL]: displaced, ...others } = series.labels;
  const labels = displaced === undefined ? others : { ...others, [DISPLACED_LABEL]: displaced };
  const points = { ...series.points, kind: 'double' } as const;
  if (states.length === 0) return [{ ...series, labels, points: { ...points, values: zerosOf(points) } }];
  return Array.from(secondsByState(points, states), ([state, values]) => ({
    ...series,
    labels: { ...labels, [STATE_LABEL]: textOf(state) },
    points: { ...points, values },
  }));
}

/** Turns results of `timeInState` into one series for each state. Series that are to be merged get the same states. */
export function seriesPerState(
  series: readonly ReadSeries[],
  willMerge: boolean,
  { limits, signal }: QueryContext,
): ReadSeries[] {
  const sharing = groupBy(series, (one) => (willMerge ? one.property.propertyName : one));
  const statesBySeries = new Map<ReadSeries, readonly Json[]>();
  let [seriesCount, pointCount] = [0, 0];
  for (const group of sharing.values()) {
    const states = statesOf(group);
    for (const one of group) {
      statesBySeries.set(one, states);
      seriesCount += states.length;
      pointCount += states.length * one.points.times.length;
    }
  }
  const advice = 'timeInState gives a series for each value, so it suits a property that has few';
  if (seriesCount > limits.resultSeries)
    throw limitError(limits, 'resultSeries', `the result has too many series; ${advice}`);
  if (pointCount > limits.resultPoints)
    throw limitError(limits, 'resultPoints', `the result has too many points; ${advice}`);
  holdResultBytes(signal, sharing, seriesCount * SERIES_BYTES);
  holdResultPoints(signal, statesBySeries, pointCount);
  return series.flatMap((one) => split(one, statesBySeries.get(one)!));
}
