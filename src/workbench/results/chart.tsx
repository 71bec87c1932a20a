import {
  EventBusSrv,
  FieldColorModeId,
  FieldType,
  type AbsoluteTimeRange,
  type DataFrame,
  type TimeRange,
} from '@grafana/data';
import { SortOrder } from '@grafana/schema';
import {
  LegendDisplayMode,
  PanelContextProvider,
  TimeSeries,
  TooltipDisplayMode,
  TooltipPlugin,
  useTheme2,
  ZoomPlugin,
} from '@grafana/ui';
import React, { useMemo, useRef, useState, type ReactElement } from 'react';
import { forDisplay, nameOf } from './frames';
import { Sized } from './sized';

const legend = { showLegend: true, displayMode: LegendDisplayMode.List, placement: 'bottom' as const, calcs: [] };
const line = { drawStyle: 'line', lineWidth: 1.5, fillOpacity: 0, showPoints: 'auto', pointSize: 4 };

interface ChartProps {
  readonly frames: readonly DataFrame[];
  readonly colours: readonly string[];
  /** In pixels. Absent: what its labels need. */
  readonly axisWidth?: number;
  readonly timeRange: TimeRange;
  readonly timeZone: string;
  readonly onZoom: (range: AbsoluteTimeRange) => void;
}

/** Lines that share an axis. */
export function Chart({ frames, colours, axisWidth, timeRange, timeZone, onZoom }: ChartProps): ReactElement {
  const theme = useTheme2();
  const [isolated, setIsolated] = useState<string>();
  const revisions = useRef(0);
  const [plotted, revision] = useMemo(() => {
    const only = frames.map(nameOf).find((name) => name === isolated);
    const shown = forDisplay(frames, theme, timeZone, (field, frame) => ({
      color: { mode: FieldColorModeId.Fixed, fixedColor: colours[frames.indexOf(frame)] },
      custom: {
        ...line,
        axisWidth: field.type === FieldType.time ? undefined : axisWidth,
        hideFrom: { viz: field.type !== FieldType.time && only !== undefined && nameOf(frame) !== only },
      },
    }));
    return [shown, ++revisions.current] as const;
  }, [frames, colours, axisWidth, theme, timeZone, isolated]);
  const panel = useMemo(
    () => ({
      eventsScope: 'workbench',
      eventBus: new EventBusSrv(),
      onToggleSeriesVisibility: (name: string) => setIsolated((last) => (last === name ? undefined : name)),
    }),
    [],
  );

  return (
    <PanelContextProvider value={panel}>
      <Sized>
        {(size) => (
          <TimeSeries
            {...size}
            frames={plotted}
            structureRev={revision}
            timeRange={timeRange}
            timeZone={timeZone}
            legend={legend}
          >
            {(config, aligned) => (
              <>
                <ZoomPlugin config={config} onZoom={onZoom} />
                <TooltipPlugin
                  config={config}
                  data={aligned}
                  frames={plotted}
                  timeZone={timeZone}
                  mode={plotted.length > 12 ? TooltipDisplayMode.Single : TooltipDisplayMode.Multi}
                  sortOrder={SortOrder.Descending}
                />
              </>
            )}
          </TimeSeries>
        )}
      </Sized>
    </PanelContextProvider>
  );
}
