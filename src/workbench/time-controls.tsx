import { dateTime, rangeUtil, type TimeRange } from '@grafana/data';
import { RefreshPicker, TimeRangePicker } from '@grafana/ui';
import React, { useEffect, useState, type ReactElement } from 'react';
import { timesOf, type View } from './url-state';

interface TimeProps {
  readonly range: TimeRange;
  readonly timeZone: string;
  readonly run: (changes?: Partial<View>) => void;
}

export function TimeControls({ range, timeZone, run }: TimeProps): ReactElement {
  const [refresh, setRefresh] = useState('');
  useEffect(() => {
    if (!refresh) return undefined;
    const timer = setInterval(() => run(), rangeUtil.intervalToMs(refresh));
    return () => clearInterval(timer);
  }, [refresh, run]);

  /** Moves each end by a number of half spans. */
  const shift = (start: number, end: number): void => {
    const [from, to] = [range.from.valueOf(), range.to.valueOf()];
    const half = Math.round((to - from) / 2);
    run(timesOf({ from: dateTime(from + start * half), to: dateTime(to + end * half) }));
  };

  return (
    <>
      <TimeRangePicker
        isOnCanvas
        value={range}
        timeZone={timeZone}
        onChange={({ raw }) => run(timesOf(raw))}
        onChangeTimeZone={(zone) => run({ timeZone: zone || 'browser' })}
        onMoveBackward={() => shift(-1, -1)}
        onMoveForward={() => shift(1, 1)}
        onZoom={() => shift(-1, 1)}
      />
      <RefreshPicker
        isOnCanvas
        tooltip="Refresh"
        intervals={['5s', '10s', '30s', '1m', '5m']}
        value={refresh}
        onRefresh={() => run()}
        onIntervalChanged={setRefresh}
      />
    </>
  );
}
