import { css } from '@emotion/css';
import { createTheme, ThemeContext, type GrafanaTheme2 } from '@grafana/data';
import { isFetchError, toDataQueryError } from '@grafana/runtime';
import { Alert, Box, Button, GlobalStyles, PortalContainer, Stack, Text, ToolbarButton } from '@grafana/ui';
import React, { useCallback, useEffect, useMemo, useState, type ReactElement } from 'react';
import type { DataSource } from '../data-source/data-source';
import { Header } from './header';
import { storeConnection, storedConnection, type Connection } from './host/connection';
import type { Plugin } from './host/load-plugin';
import { connect } from './host/services';
import { SettingsDrawer } from './settings-drawer';
import { TokenPrompt } from './token-prompt';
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

async function greet(dataSource: DataSource): Promise<Greeting> {
  try {
    const { items } = await dataSource.lookup('workspaces', { limit: 1 });
    return { kind: 'ready', workspaceId: items[0]?.workspaceId };
  } catch (error) {
    if (isFetchError(error) && error.status === 401) return { kind: 'needsToken' };
    return { kind: 'failed', message: toDataQueryError(error).message };
  }
}

const pageStyle = (theme: GrafanaTheme2): string =>
  css({ display: 'flex', flexDirection: 'column', height: '100vh', background: theme.colors.background.canvas });

export function App({ plugin }: { readonly plugin: Plugin }): ReactElement {
  const [mode, setMode] = useState(preferredMode);
  const theme = useMemo(() => createTheme({ colors: { mode } }), [mode]);
  const [session, setSession] = useState<{ connection: Connection; dataSource: DataSource; greeting: Greeting }>();
  const [showsSettings, setShowsSettings] = useState(false);

  const open = useCallback(
    async (wanted: Connection) => {
      const greeting = await greet(connect(plugin, wanted));
      // With no default workspace the first one serves, so that the page opens with something to show.
      const workspaceId = wanted.workspaceId ?? (greeting.kind === 'ready' ? greeting.workspaceId : undefined);
      const connection = { ...wanted, workspaceId };
      const dataSource = connect(plugin, connection);
      if (greeting.kind === 'ready') storeConnection(wanted);
      setSession({ connection, dataSource, greeting });
      return dataSource;
    },
    [plugin],
  );
  useEffect(() => void open(storedConnection()), [open]);

  const otherMode = mode === 'dark' ? 'light' : 'dark';
  const pageActions = (
    <>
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
      <div className={pageStyle(theme)}>
        {session?.greeting.kind === 'ready' ? (
          <Workbench plugin={plugin} dataSource={session.dataSource} pageActions={pageActions} />
        ) : (
          <Header>{pageActions}</Header>
        )}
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
