import { css } from '@emotion/css';
import { dateTime, type GrafanaTheme2 } from '@grafana/data';
import { Alert, Button, ErrorBoundary, useStyles2 } from '@grafana/ui';
import React, { type ReactElement, type ReactNode } from 'react';
import type { EntityItem } from '../../backend/contract/lookups';
import type { DataSource } from '../data-source/data-source';
import { ianaZone } from '../data-source/query-zone';
import { listOf, type SavedQuery } from '../data-source/saved-query';
import { writeStatement } from '../editor/question';
import { EntityTree } from './entity-tree';
import { Header } from './header';
import type { Plugin } from './host/load-plugin';
import { Results } from './results/results';
import { TimeControls } from './time-controls';
import { timesOf, type View } from './url-state';
import { rangeOf, useResult } from './use-result';
import { useView } from './use-view';

const stylesOf = (theme: GrafanaTheme2) => {
  const panel = {
    display: 'flex',
    flexDirection: 'column',
    border: `1px solid ${theme.colors.border.weak}`,
    borderRadius: theme.shape.radius.default,
    background: theme.colors.background.primary,
  } as const;
  return {
    columns: css({
      display: 'grid',
      gridTemplateColumns: '264px minmax(0, 1fr)',
      gap: theme.spacing(1),
      flexGrow: 1,
      minHeight: 0,
      padding: theme.spacing(1),
      [theme.breakpoints.down('md')]: { gridTemplateColumns: 'minmax(0, 1fr)', gridTemplateRows: '200px auto' },
    }),
    tree: css({ ...panel, minHeight: 0 }),
    main: css({ display: 'flex', flexDirection: 'column', gap: theme.spacing(1), overflowY: 'auto' }),
    editor: css({ ...panel, padding: theme.spacing(1) }),
    results: css({ ...panel, flex: '1 0 320px' }),
  };
};

/** An entity's history, or for one that measures nothing, a drawing of its neighbours. */
function queryAbout(
  { entityId, hasTimeSeries }: EntityItem,
  { query: { refId, workspaceId, queryType }, timeZone }: View,
): SavedQuery {
  if (hasTimeSeries && queryType === 'latest') return { refId, workspaceId, queryType, entityId };
  const zone = { timezone: ianaZone(timeZone), followsDashboardTimezone: true };
  if (hasTimeSeries) return { refId, workspaceId, queryType: 'history', entityId, ...zone };
  const statement = writeStatement({ start: entityId, direction: 'both', maxHops: 1 }, 'paths');
  return { refId, workspaceId, queryType: 'graph', format: 'nodeGraph', statement };
}

interface WorkbenchProps {
  readonly plugin: Plugin;
  readonly dataSource: DataSource;
  readonly pageActions: ReactNode;
}

export function Workbench({ plugin, dataSource, pageActions }: WorkbenchProps): ReactElement {
  const styles = useStyles2(stylesOf);
  const { QueryEditor } = plugin.components;
  const { view, ran, change, run } = useView();
  const result = useResult(dataSource, ran);
  const { query, timeZone } = view;

  const damagedLink = (
    <Alert title="The link holds a query that the editor cannot show" bottomSpacing={0}>
      <Button size="sm" variant="secondary" onClick={() => run({ query: { refId: query.refId } })}>
        Start afresh
      </Button>
    </Alert>
  );

  return (
    <>
      <Header>
        <TimeControls range={rangeOf(view)} timeZone={timeZone} run={run} />
        {pageActions}
      </Header>
      <div className={styles.columns}>
        <nav className={styles.tree} aria-label="Entity tree">
          <EntityTree
            key={dataSource.defaultWorkspaceId}
            dataSource={dataSource}
            workspaceId={query.workspaceId}
            chosen={listOf(query.entityId)}
            onChoose={(entity) => run({ query: queryAbout(entity, view) })}
          />
        </nav>
        <main className={styles.main}>
          <section className={styles.editor} aria-label="Query">
            <ErrorBoundary dependencies={[query]}>
              {({ error }) =>
                error || !QueryEditor ? (
                  damagedLink
                ) : (
                  <QueryEditor
                    datasource={dataSource}
                    query={query}
                    data={result}
                    onChange={(query) => change({ query })}
                    onRunQuery={() => run()}
                  />
                )
              }
            </ErrorBoundary>
          </section>
          <section className={styles.results} aria-label="Result">
            <Results
              result={result}
              timeZone={timeZone}
              hasWorkspace={dataSource.defaultWorkspaceId !== undefined}
              onZoom={({ from, to }) => run(timesOf({ from: dateTime(from), to: dateTime(to) }))}
            />
          </section>
        </main>
      </div>
    </>
  );
}
