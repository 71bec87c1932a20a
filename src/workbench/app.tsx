import { css } from '@emotion/css';
import { createTheme, ThemeContext, type GrafanaTheme2 } from '@grafana/data';
import { isFetchError, toDataQueryError } from '@grafana/runtime';
import { Alert, Box, Button, GlobalStyles, PortalContainer, Stack, Text, ToolbarButton } from '@grafana/ui';
import React, { useCallback, useEffect, useMemo, useState, type ReactElement } from 'react';
import type { FileReport } from '../../backend/contract/imports';
import type { DataSource } from '../data-source/data-source';
import { Header } from './header';
import { storeConnection, storedConnection, type Connection } from './host/connection';
import type { Plugin } from './host/load-plugin';
import { connect } from './host/services';
import { viewAfterImport } from './import/first-view';
import { ImportPage } from './import/import-page';
import { useDrop } from './import/use-drop';
import { SettingsDrawer } from './settings-drawer';
import { TokenPrompt } from './token-prompt';
import { hashOf, hasQuery, viewOf } from './url-state';
import { Workbench } from './workbench';

type Mode = 'dark' | 'light';

const THEME_KEY = 'twinscope.theme';

function preferredMode(): Mode {
  const chosen = localStorage.getItem(THEME_KEY);
  if (chosen === 'dark' || chosen === 'light') return chosen;
  return matchMedia('(prefers-color-scheme: light)').matches ? 'light' : 'dark';
}

/** What the server said when it was first asked. */
type Greeting =
  | { readonly kind: 'ready'; readonly workspaceId?: string }
  | { readonly kind: 'needsToken' }
  | { readonly kind: 'failed'; readonly message?: string };

interface Session {
  readonly connection: Connection;
  readonly dataSource: DataSource;
  readonly greeting: Greeting;
}

async function greet(dataSource: DataSource): Promise<Greeting> {
  try {
    const { items } = await dataSource.lookup('workspaces', { limit: 1 });
    return { kind: 'ready', workspaceId: items[0]?.workspaceId };
  } catch (error) {
    if (isFetchError(error) && error.status === 401) return { kind: 'needsToken' };
    return { kind: 'failed', message: toDataQueryError(error).message };
  }
}

const stylesOf = ({ colors, typography, zIndex }: GrafanaTheme2) => ({
  page: css({ display: 'flex', flexDirection: 'column', height: '100vh', background: colors.background.canvas }),
  dropHint: css({
    ...typography.h2,
    position: 'fixed',
    inset: 0,
    zIndex: zIndex.modal,
    display: 'grid',
    placeItems: 'center',
    border: `3px dashed ${colors.primary.border}`,
    background: colors.background.canvas,
    opacity: 0.92,
    pointerEvents: 'none',
  }),
});

export function App({ plugin }: { readonly plugin: Plugin }): ReactElement {
  const [mode, setMode] = useState(preferredMode);
  const theme = useMemo(() => createTheme({ colors: { mode } }), [mode]);
  const [session, setSession] = useState<Session>();
  const [showsSettings, setShowsSettings] = useState(false);
  // While this is a list, the page for importing shows.
  const [dropped, setDropped] = useState<readonly File[]>();
  const isDragging = useDrop(setDropped);
  const ready = session?.greeting.kind === 'ready' ? session : undefined;
  const styles = stylesOf(theme);

  const open = useCallback(
    async (wanted: Connection) => {
      const greeting = await greet(connect(plugin, wanted));
      // With no default workspace the first one serves, so that the page opens with something to show.
      const workspaceId = wanted.workspaceId ?? (greeting.kind === 'ready' ? greeting.workspaceId : undefined);
      const connection = { ...wanted, workspaceId };
      const dataSource = connect(plugin, connection);
      if (greeting.kind === 'ready') storeConnection(wanted);
      const isEmptyServer = greeting.kind === 'ready' && greeting.workspaceId === undefined;
      if (isEmptyServer && !hasQuery(location.hash)) setDropped((files) => files ?? []);
      setSession({ connection, dataSource, greeting });
      return dataSource;
    },
    [plugin],
  );
  useEffect(() => void open(storedConnection()), [open]);

  async function showImport(
    { connection, dataSource }: Session,
    workspaceId: string,
    reports: readonly FileReport[],
  ): Promise<void> {
    history.pushState(null, '', hashOf(await viewAfterImport(dataSource, workspaceId, reports)));
    await open({ ...connection, workspaceId });
    setDropped(undefined);
  }

  const otherMode = mode === 'dark' ? 'light' : 'dark';
  const pageActions = (
    <>
      {ready && !dropped && (
        <ToolbarButton icon="import" variant="canvas" onClick={() => setDropped([])}>
          Import
        </ToolbarButton>
      )}
      <ToolbarButton
        icon="adjust-circle"
        tooltip={`Switch to the ${otherMode} theme`}
        onClick={() => {
          localStorage.setItem(THEME_KEY, otherMode);
          setMode(otherMode);
        }}
      />
      <ToolbarButton icon="cog" tooltip="Settings" onClick={() => setShowsSettings(true)} />
    </>
  );

  return (
    <ThemeContext.Provider value={theme}>
      <GlobalStyles />
      <div className={styles.page}>
        {ready && !dropped ? (
          <Workbench plugin={plugin} dataSource={ready.dataSource} pageActions={pageActions} />
        ) : (
          <Header>{pageActions}</Header>
        )}
        {ready && dropped && (
          <ImportPage
            dropped={dropped}
            workspaceId={viewOf(location.hash).query.workspaceId ?? ready.connection.workspaceId}
            token={ready.connection.token}
            onImported={(workspaceId, reports) => void showImport(ready, workspaceId, reports)}
            onClose={() => setDropped(undefined)}
          />
        )}
        {ready && isDragging && <div className={styles.dropHint}>Drop the files to see how they would be read</div>}
        {session?.greeting.kind === 'needsToken' && (
          <TokenPrompt
            refused={Boolean(session.connection.token)}
            onSubmit={(token) => void open({ ...session.connection, token })}
          />
        )}
        {session?.greeting.kind === 'failed' && (
          <Box padding={3}>
            <Alert title="No connection">
              <Stack direction="column" alignItems="flex-start">
                <Text>{session.greeting.message ?? ''}</Text>
                <Button size="sm" variant="secondary" onClick={() => void open(storedConnection())}>
                  Try again
                </Button>
              </Stack>
            </Alert>
          </Box>
        )}
      </div>
      {session && showsSettings && (
        <SettingsDrawer
          plugin={plugin}
          connection={session.connection}
          onSave={open}
          onClose={() => setShowsSettings(false)}
        />
      )}
      <PortalContainer />
    </ThemeContext.Provider>
  );
}
