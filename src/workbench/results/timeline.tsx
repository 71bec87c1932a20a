import { css } from '@emotion/css';
import {
  dateTimeFormat,
  FieldType,
  sortDataFrame,
  type DataFrame,
  type GrafanaTheme2,
  type TimeRange,
} from '@grafana/data';
import { Stack, Text, useStyles2, useTheme2 } from '@grafana/ui';
import React, { Fragment, useMemo, type ReactElement } from 'react';
import { nameOf } from './frames';
import { valueField } from './panels';
import { instantsOf, stretchesOf, type Stretch } from './stretches';
import { ticksBetween } from './time-ticks';

export const TIMELINE_LABEL_WIDTH = 160;
const BAR_HEIGHT = 18;
const ROW_GAP = 2;
const MOST_TICKS = 7;
const MOST_STATES_LISTED = 12;

/** As a share of the range, so that a state of an instant can be seen. */
const NARROWEST = 0.0015;

const knownColours = new Map([
  ['true', 'green'],
  ['false', 'gray'],
  ['NORMAL', 'dark-green'],
  ['ACTIVE', 'red'],
  ['ACKNOWLEDGED', 'orange'],
]);

/** None of these is the colour of an alarm state. */
const otherColours = ['#5794f2', '#b877d9', '#37b5a8', '#e0c85a', '#e685b5', '#a3805c', '#b5d2ff', '#6a51b8'];

const stylesOf = (theme: GrafanaTheme2) => ({
  figure: css({ margin: 0 }),
  swatch: css({ display: 'inline-block', width: 10, height: 10, borderRadius: 2 }),
  rows: css({
    display: 'grid',
    gridTemplateColumns: `${TIMELINE_LABEL_WIDTH}px minmax(0, 1fr)`,
    rowGap: ROW_GAP,
    // As much as a chart leaves there.
    paddingRight: theme.spacing(1),
    alignItems: 'center',
    svg: { width: '100%', height: BAR_HEIGHT },
  }),
  axis: css({ gridColumn: 2, text: { fill: theme.colors.text.primary, fontSize: 12, textAnchor: 'middle' } }),
});

interface TimelineProps {
  readonly frames: readonly DataFrame[];
  readonly timeRange: TimeRange;
  readonly timeZone: string;
  readonly isFiltered: boolean;
}

function rowOf(given: DataFrame, end: number, isFiltered: boolean): Stretch[] {
  const timeField = given.fields.findIndex(({ type }) => type === FieldType.time);
  // A saved TwinMaker query may ask for the newest point first.
  const frame = sortDataFrame(given, timeField);
  const times = (frame.fields[timeField]?.values ?? []) as number[];
  const states = (valueField(frame)?.values ?? []) as (string | boolean | null)[];
  return isFiltered ? instantsOf(times, states) : stretchesOf(times, states, end);
}

function coloursOf(rows: readonly Stretch[][], { visualization }: GrafanaTheme2): Map<string, string> {
  const states = [...new Set(rows.flatMap((row) => row.map(({ state }) => state)))].sort();
  const others = states.filter((state) => !knownColours.has(state));
  const known = [...knownColours].filter(([state]) => states.includes(state));
  return new Map([
    ...others.map((state, at) => [state, otherColours[at % otherColours.length]!] as const),
    ...known.map(([state, name]) => [state, visualization.getColorByName(name)] as const),
  ]);
}

/** About how many pixels so many rows take, with the legend and the axis. */
export function timelineHeight(rows: number): number {
  return rows === 0 ? 0 : (rows + 2) * (BAR_HEIGHT + ROW_GAP);
}

/** A row for each series of text or booleans, coloured by its state. */
export function Timeline({ frames, timeRange, timeZone, isFiltered }: TimelineProps): ReactElement {
  const theme = useTheme2();
  const styles = useStyles2(stylesOf);
  const [from, to] = [timeRange.from.valueOf(), timeRange.to.valueOf()];

  // A label at the very end would be cut in half.
  const lastTick = to - (to - from) / 30;

  const { bars, colours } = useMemo(() => {
    const rows = frames.map((frame) => rowOf(frame, Math.min(to, Date.now()), isFiltered));
    const colours = coloursOf(rows, theme);
    const shareOf = (time: number): number => Math.max(0, (time - from) / (to - from || 1));
    const clock = (time: number): string => dateTimeFormat(time, { timeZone });
    const bar = (stretch: Stretch, at: number): ReactElement => (
      <rect
        key={at}
        x={`${100 * Math.min(shareOf(stretch.from), 1 - NARROWEST)}%`}
        width={`${100 * Math.max(shareOf(stretch.to) - shareOf(stretch.from), NARROWEST)}%`}
        height="100%"
        fill={colours.get(stretch.state)}
        // Few of the bars are ever pointed at, and their times are slow to format.
        onPointerEnter={({ currentTarget }) => {
          const until = stretch.to > stretch.from ? ` to ${clock(stretch.to)}` : '';
          currentTarget.firstChild!.textContent = `${stretch.state}: ${clock(stretch.from)}${until}`;
        }}
      >
        <title>{stretch.state}</title>
      </rect>
    );
    return { bars: rows.map((row) => row.map(bar)), colours };
  }, [frames, from, to, timeZone, isFiltered, theme]);

  return (
    <figure className={styles.figure} aria-label="States">
      <Stack wrap="wrap" justifyContent="flex-end" gap={2} rowGap={0}>
        {[...colours].slice(0, MOST_STATES_LISTED).map(([state, color]) => (
          <Text key={state} variant="bodySmall">
            <span className={styles.swatch} style={{ background: color }} /> {state}
          </Text>
        ))}
        {colours.size > MOST_STATES_LISTED && (
          <Text variant="bodySmall" color="secondary">
            and {colours.size - MOST_STATES_LISTED} more; point at a bar to read it
          </Text>
        )}
      </Stack>

      <div className={styles.rows}>
        {frames.map((frame, at) => (
          <Fragment key={at}>
            <Text element="p" variant="bodySmall" truncate>
              {nameOf(frame)}
            </Text>
            <svg role="img" aria-label={nameOf(frame)}>
              {bars[at]}
            </svg>
          </Fragment>
        ))}

        <svg className={styles.axis} aria-hidden overflow="visible">
          {ticksBetween(from, lastTick, MOST_TICKS, timeZone).map(({ time, label }) => (
            <text key={time} x={`${(100 * (time - from)) / (to - from)}%`} y={14}>
              {label}
            </text>
          ))}
        </svg>
      </div>
    </figure>
  );
}
