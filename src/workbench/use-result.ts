import { CoreApp, LoadingState, rangeUtil, type DataFrame, type PanelData, type TimeRange } from '@grafana/data';
import { toDataQueryError } from '@grafana/runtime';
import { useEffect, useState } from 'react';
import { defer } from 'rxjs';
import type { DataSource } from '../data-source/data-source';
import type { View } from './url-state';

/** About the width of a chart, in pixels. */
const MAX_DATA_POINTS = 1000;

export interface Result extends PanelData {
  readonly elapsedMs?: number;
}

export function rangeOf({ from, to }: View): TimeRange {
  return rangeUtil.convertRawToRange({ from, to });
}

/** Runs a view's query as a panel would. The last frames stay while the next are on their way. */
export function useResult(dataSource: DataSource, view: View): Result {
  const [result, setResult] = useState<Result>({ state: LoadingState.NotStarted, series: [], timeRange: rangeOf(view) });

  useEffect(() => {
    const timeRange = rangeOf(view);
    const startTime = Date.now();
    const finish = (state: LoadingState, series: DataFrame[], error?: PanelData['errors']): void =>
      setResult({ state, series, timeRange, errors: error, elapsedMs: Date.now() - startTime });
    const responses = defer(() => {
      if (!dataSource.filterQuery(view.query)) {
        finish(LoadingState.NotStarted, []);
        return [];
      }
      setResult((last) => ({ ...last, state: LoadingState.Loading }));
      return dataSource.query({
        ...rangeUtil.calculateInterval(timeRange, MAX_DATA_POINTS),
        app: CoreApp.Unknown,
        requestId: 'workbench',
        targets: [view.query],
        range: timeRange,
        maxDataPoints: MAX_DATA_POINTS,
        scopedVars: {},
        timezone: 'browser',
        startTime,
      });
    });
    const subscription = responses.subscribe({
      next: ({ data, error }) => finish(error ? LoadingState.Error : LoadingState.Done, data as DataFrame[], error && [error]),
      error: (error) => finish(LoadingState.Error, [], [toDataQueryError(error)]),
    });
    return () => subscription.unsubscribe();
  }, [dataSource, view]);

  return result;
}
