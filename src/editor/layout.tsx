import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Button, Icon, Label, Stack, Text, Tooltip, useStyles2 } from '@grafana/ui';
import React, { cloneElement, useId, useState, type ReactElement, type ReactNode } from 'react';

const stylesOf = (theme: GrafanaTheme2) => ({
  section: css({
    display: 'flex',
    flexDirection: 'column',
    gap: theme.spacing(1),
    minWidth: 0,
    padding: theme.spacing(1),
    borderRadius: theme.shape.radius.default,
    background: theme.colors.background.secondary,
  }),
  hint: css({ marginLeft: theme.spacing(0.5), color: theme.colors.text.secondary }),
  toggle: css({ paddingLeft: 0, flexShrink: 0 }),
});

interface Parent {
  readonly children: ReactNode;
}

/** A shaded block, as in Grafana's own query editors. */
export function Section({ children }: Parent): ReactElement {
  return <div className={useStyles2(stylesOf).section}>{children}</div>;
}

export function Fields({ children }: Parent): ReactElement {
  return (
    <Stack gap={2} rowGap={1} wrap="wrap" alignItems="flex-start">
      {children}
    </Stack>
  );
}

interface EditorFieldProps {
  readonly label: string;
  readonly hint?: string;
  readonly children: ReactElement<{ id?: string }>;
}

/** A control under its label. */
export function EditorField({ label, hint, children }: EditorFieldProps): ReactElement {
  const styles = useStyles2(stylesOf);
  const id = useId();
  return (
    <div>
      <Label htmlFor={id}>
        {label}
        {hint && (
          <Tooltip content={hint} placement="top">
            <Icon name="info-circle" size="sm" className={styles.hint} tabIndex={-1} aria-hidden />
          </Tooltip>
        )}
      </Label>
      {cloneElement(children, { id })}
    </div>
  );
}

/** Settings that most queries leave alone. Folded, it names those that are set. */
export function Options({ summary, children }: Parent & { readonly summary: Record<string, unknown> }): ReactElement {
  const styles = useStyles2(stylesOf);
  const [open, setOpen] = useState(false);
  const set = Object.entries(summary).filter(([, value]) => value);
  return (
    <Section>
      <Stack alignItems="center" gap={2} rowGap={0} wrap="wrap">
        <Button
          size="sm"
          variant="secondary"
          fill="text"
          className={styles.toggle}
          icon={open ? 'angle-down' : 'angle-right'}
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          Options
        </Button>
        {!open &&
          set.map(([name, value]) => (
            <Text key={name} variant="bodySmall" color="secondary">{`${name}: ${String(value)}`}</Text>
          ))}
      </Stack>
      {open && children}
    </Section>
  );
}
