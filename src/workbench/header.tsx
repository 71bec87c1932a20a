import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Stack, Text, useStyles2 } from '@grafana/ui';
import React, { type ReactElement, type ReactNode } from 'react';

const headerStyle = (theme: GrafanaTheme2): string =>
  css({
    display: 'flex',
    flexWrap: 'wrap',
    alignItems: 'center',
    justifyContent: 'space-between',
    gap: theme.spacing(1),
    padding: theme.spacing(1, 2),
    borderBottom: `1px solid ${theme.colors.border.weak}`,
    background: theme.colors.background.primary,
  });

export function Header({ children }: { readonly children: ReactNode }): ReactElement {
  return (
    <header className={useStyles2(headerStyle)}>
      <Stack alignItems="center">
        <img src="workbench/plugin/img/logo.svg" alt="" width={26} height={26} />
        <Text element="h1" variant="h4" weight="medium">
          Twinscope
        </Text>
        <Text variant="h4" color="secondary">
          workbench
        </Text>
      </Stack>
      <Stack alignItems="center">{children}</Stack>
    </header>
  );
}
