import {
  CoreApp,
  LoadingState,
  rangeUtil,
  type DataFrame,
  type DataQueryRequest,
  type PanelData,
  type TimeRange,
} from '@grafana/data';
import { toDataQueryError } from '@grafana/runtime';
import { useEffect, useState } from 'react';
import { defer } from 'rxjs';
import type { DataSource } from '../data-source/data-source';
import type { SavedQuery } from '../data-source/saved-query';
import type { View } from './url-state';

/** About the width of a chart, in pixels. */
const MAX_DATA_POINTS = 1000;

export interface Result extends PanelData {
  readonly elapsedMs?: number;
  /** Its series hold only the points that passed a filter. */
  readonly isFiltered?: boolean;
}

export function rangeOf({ from, to, timeZone }: View): TimeRange {
  return rangeUtil.convertRawToRange({ from, to }, timeZone);
}

/** Runs a view's query as a panel would. The last frames stay while the next are on their way. */
export function useResult(dataSource: DataSource, view: View): Result {
  const [result, setResult] = useState<Result>({
    state: LoadingState.NotStarted,
    series: [],
    timeRange: rangeOf(view),
  });

  useEffect(() => {
    const timeRange = rangeOf(view);
    const startTime = Date.now();
    const request: DataQueryRequest<SavedQuery> = {
      ...rangeUtil.calculateInterval(timeRange, MAX_DATA_POINTS),
      app: CoreApp.Unknown,
      requestId: 'workbench',
      targets: [view.query],
      range: timeRange,
      maxDataPoints: MAX_DATA_POINTS,
      scopedVars: {},
      timezone: view.timeZone,
      startTime,
    };
    const isFiltered = Boolean(view.query.filters?.length || view.query.filter?.length);
    const finish = (state: LoadingState, series: DataFrame[], errors?: PanelData['errors']): void =>
      setResult({ state, series, timeRange, request, errors, isFiltered, elapsedMs: Date.now() - startTime });
    const responses = defer(() => {
      if (!dataSource.filterQuery(view.query)) {
        finish(LoadingState.NotStarted, []);
        return [];
      }
      setResult((last) => ({ ...last, request, state: LoadingState.Loading }));
      return dataSource.query(request);
    });
    const subscription = responses.subscribe({
      next: ({ data, error }) =>
        finish(error ? LoadingState.Error : LoadingState.Done, data as DataFrame[], error && [error]),
      error: (error) => finish(LoadingState.Error, [], [toDataQueryError(error)]),
    });
    return () => subscription.unsubscribe();
  }, [dataSource, view]);

  return result;
}
