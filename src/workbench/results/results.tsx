import { css } from '@emotion/css';
import { LoadingState, type AbsoluteTimeRange, type DataFrame, type IconName } from '@grafana/data';
import { Alert, Box, Icon, Spinner, Stack, Tab, TabsBar, Text } from '@grafana/ui';
import React, { useState, type ReactElement, type ReactNode } from 'react';
import type { Result } from '../use-result';
import { Chart } from './chart';
import { Drawing } from './drawing';
import { isNodeGraph, isPlottable, isSeries } from './frames';
import { Tables } from './tables';

type Way = 'Chart' | 'Drawing' | 'Table' | 'Executed query';

const icons: Record<Way, IconName> = {
  Chart: 'chart-line',
  Drawing: 'sitemap',
  Table: 'table',
  'Executed query': 'brackets-curly',
};

const MOST_NOTICES = 3;

const barStyle = css({ flexGrow: 1, paddingLeft: 8 });

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

function summaryOf(frames: readonly DataFrame[]): string {
  const rows = frames.reduce((sum, { length }) => sum + length, 0);
  if (frames.some(isNodeGraph))
    return frames.map(({ name = '', length }) => counted(length, name.slice(0, -1))).join(' · ');
  if (frames.some(isSeries)) return `${counted(frames.length, 'series', 'series')} · ${counted(rows, 'point')}`;
  return counted(rows, 'row');
}

function Placeholder({ icon, title, children }: { icon: IconName; title: string; children: ReactNode }): ReactElement {
  return (
    <Stack grow={1} direction="column" alignItems="center" justifyContent="center">
      <Text color="secondary">
        <Icon name={icon} size="xxl" />
      </Text>
      <Text variant="h4">{title}</Text>
      <Text color="secondary" textAlignment="center">
        {children ?? ''}
      </Text>
    </Stack>
  );
}

function Messages({ result: { errors = [], series } }: { readonly result: Result }): ReactElement {
  const notices = [
    ...new Map(series.flatMap(({ meta }) => meta?.notices ?? []).map((notice) => [notice.text, notice.severity])),
  ];
  return (
    <>
      {errors.map(({ message }) => (
        <Alert key={message} title="The query failed" bottomSpacing={0} style={{ flexGrow: 0 }}>
          {message}
        </Alert>
      ))}
      {notices.slice(0, MOST_NOTICES).map(([text, severity]) => (
        <Text key={text} variant="bodySmall" color={severity === 'info' ? 'secondary' : severity}>
          <Icon name={severity === 'info' ? 'info-circle' : 'exclamation-triangle'} size="sm" /> {text}
        </Text>
      ))}
      {notices.length > MOST_NOTICES && (
        <Text variant="bodySmall" color="secondary">
          {counted(notices.length - MOST_NOTICES, 'more notice')}
        </Text>
      )}
    </>
  );
}

interface ResultsProps {
  readonly result: Result;
  readonly timeZone: string;
  readonly hasWorkspace: boolean;
  readonly onZoom: (range: AbsoluteTimeRange) => void;
}

export function Results({ result, timeZone, hasWorkspace, onZoom }: ResultsProps): ReactElement {
  const { state, series: frames, timeRange, elapsedMs } = result;
  const executed = [...new Set(frames.flatMap(({ meta }) => meta?.executedQueryString ?? []))].join('\n\n');
  const hasRows = frames.some(({ length }) => length > 0);
  const views: Record<Way, ReactNode> = {
    Chart: frames.some(isPlottable) && <Chart {...{ frames, timeRange, timeZone, onZoom }} />,
    Drawing: hasRows && frames.some(isNodeGraph) && <Drawing frames={frames} />,
    Table: hasRows ? (
      <Tables frames={frames} timeZone={timeZone} />
    ) : (
      state === LoadingState.Done && (
        <Placeholder icon="search" title="No data">
          Nothing matches the query in this time range.
        </Placeholder>
      )
    ),
    'Executed query': executed && <pre>{executed}</pre>,
  };
  const ways = (Object.keys(views) as Way[]).filter((way) => views[way]);
  // A choice lasts while the result keeps its kind.
  const [choice, setChoice] = useState<{ way: Way; among: string }>();
  if (choice && choice.among !== ways.join()) setChoice(undefined);
  // One value for each series, as for the whole range, would be a dot at the chart's edge or beyond it.
  const hasNoLine = ways[0] === 'Chart' && hasRows && frames.every(({ length }) => length <= 1);
  const way = choice?.way ?? (hasNoLine ? 'Table' : ways[0]);

  if (state === LoadingState.NotStarted) {
    return hasWorkspace ? (
      <Placeholder icon="chart-line" title="Pick an entity to see its history">
        Or select by Graph, to chart everything that an entity feeds or contains.
      </Placeholder>
    ) : (
      <Placeholder icon="import" title="This server has no twin yet">
        Load one with <code>twinscope import</code>, or start the server with <code>--demo</code>.
      </Placeholder>
    );
  }
  return (
    <>
      <Box display="flex" alignItems="center" paddingRight={2} gap={1}>
        <TabsBar className={barStyle} hideBorder>
          {ways.map((name) => (
            <Tab
              key={name}
              label={name}
              icon={icons[name]}
              active={name === way}
              onChangeTab={() => setChoice({ way: name, among: ways.join() })}
            />
          ))}
        </TabsBar>
        {state === LoadingState.Loading && <Spinner size="sm" />}
        <Text variant="bodySmall" color="secondary" role="status">
          {frames.length > 0 ? `${summaryOf(frames)} · ${elapsedMs} ms` : ''}
        </Text>
      </Box>
      <Box display="flex" direction="column" grow={1} gap={1} padding={1}>
        <Messages result={result} />
        {way && views[way]}
      </Box>
    </>
  );
}
