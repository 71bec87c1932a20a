import { css } from '@emotion/css';
import type { AbsoluteTimeRange, DataFrame, TimeRange } from '@grafana/data';
import { Text, useTheme2 } from '@grafana/ui';
import React, { useMemo, type ReactElement } from 'react';
import { Chart } from './chart';
import { seriesCountOf, valueField, type Panels } from './panels';
import { Sized, type Size } from './sized';
import { Timeline, TIMELINE_LABEL_WIDTH, timelineHeight } from './timeline';

/** The least room in which a chart with its title, axes and legend can be read, in pixels. */
const SMALLEST_CHART: Size = { width: 330, height: 170 };
const GAP = 8;

const styles = {
  scroller: css({
    display: 'flex',
    flexDirection: 'column',
    gap: GAP,
    height: '100%',
    overflow: 'hidden auto',
    scrollbarWidth: 'thin',
  }),
  grid: css({ display: 'grid', flex: '1 0 auto', gap: GAP, gridAutoRows: `minmax(${SMALLEST_CHART.height}px, 1fr)` }),
  figure: css({ display: 'flex', flexDirection: 'column', minWidth: 0, margin: 0 }),
};

/** Charts lie one above the other, with their times in line, while they fit. Then they go side by side. */
function columnsFor(count: number, room: Size): number {
  const fitting = (side: keyof Size): number =>
    Math.max(1, Math.floor((room[side] + GAP) / (SMALLEST_CHART[side] + GAP)));
  return Math.min(Math.ceil(count / fitting('height')), fitting('width'));
}

function entityOf(frame: DataFrame): string | undefined {
  return valueField(frame)?.labels?.entityId;
}

/** For each series of a chart, its place in the palette. An entity keeps its colour from chart to chart where it can. */
function colourPlaces(frames: readonly DataFrame[], entities: readonly (string | undefined)[]): number[] {
  const byEntity = frames.map((frame) => entities.indexOf(entityOf(frame)));
  return new Set(byEntity).size === frames.length ? byEntity : frames.map((_, at) => at);
}

interface ChartsProps {
  readonly panels: Panels;
  /** How many series the result has. */
  readonly total: number;
  readonly timeRange: TimeRange;
  readonly timeZone: string;
  readonly isFiltered: boolean;
  readonly onZoom: (range: AbsoluteTimeRange) => void;
}

/** A chart for each unit, and under them a timeline of the states. */
export function Charts({ panels, total, isFiltered, onZoom, ...times }: ChartsProps): ReactElement {
  const { palette } = useTheme2().visualization;
  const charts = useMemo(() => {
    const entities = [...new Set(panels.charts.flatMap(({ frames }) => frames.map(entityOf)))];
    return panels.charts.map((chart) => ({
      ...chart,
      colours: colourPlaces(chart.frames, entities).map((place) => palette[place % palette.length]!),
    }));
  }, [panels, palette]);
  const drawn = seriesCountOf(panels);

  const grid = (room: Size): ReactElement => {
    const columns = columnsFor(charts.length, room);
    // Above a timeline, a time lies at the same place in both.
    const axisWidth = columns === 1 && panels.states.length > 0 ? TIMELINE_LABEL_WIDTH : undefined;
    return (
      <div className={styles.grid} style={{ gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))` }}>
        {charts.map(({ key, title, frames, colours }) => (
          <figure key={key} className={styles.figure} aria-label={title}>
            {charts.length > 1 && (
              <Text element="p" variant="bodySmall" weight="medium" truncate>
                {title}
              </Text>
            )}
            <Chart {...{ frames, colours, axisWidth, onZoom }} {...times} />
          </figure>
        ))}
      </div>
    );
  };

  return (
    <>
      <Sized>
        {({ width, height }) => (
          <div className={styles.scroller}>
            {charts.length > 0 && grid({ width, height: height - timelineHeight(panels.states.length) })}
            {panels.states.length > 0 && <Timeline frames={panels.states} isFiltered={isFiltered} {...times} />}
          </div>
        )}
      </Sized>
      {drawn < total && (
        <Text variant="bodySmall" color="warning" textAlignment="right">
          {drawn} of {total} series are drawn; the table has them all.
        </Text>
      )}
    </>
  );
}
