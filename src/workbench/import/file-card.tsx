import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Alert, Box, Icon, IconButton, Stack, Text, useStyles2, type AlertVariant } from '@grafana/ui';
import React, { type ReactElement, type ReactNode } from 'react';
import type { FileReport } from '../../../backend/contract/imports';
import { counted } from '../counted';
import { Columns } from './columns';
import { isImported, type Choices, type Job, type Outcome } from './jobs';
import { withControlNames } from './parameters';
import { noticesOf, summaryOf } from './report-text';
import { Settings } from './settings';

const MOST_NAMES = 3;

const stylesOf = (theme: GrafanaTheme2) => ({
  controls: css({ display: 'flex', flexDirection: 'column', gap: theme.spacing(1), minWidth: 0 }),
  lines: css({
    maxHeight: 140,
    overflowY: 'auto',
    listStyle: 'none',
    whiteSpace: 'pre-wrap',
    overflowWrap: 'anywhere',
  }),
});

function Problem({
  severity,
  title,
  lines,
}: {
  severity: AlertVariant;
  title: string;
  lines: readonly (string | undefined)[];
}): ReactNode {
  const styles = useStyles2(stylesOf);
  if (!lines.some(Boolean)) return null;
  return (
    <Alert severity={severity} title={title} bottomSpacing={0}>
      <ul className={styles.lines}>
        {lines.map((line, at) => (
          <li key={at}>{withControlNames(line ?? '')}</li>
        ))}
      </ul>
    </Alert>
  );
}

function Findings({ report, isDone }: { readonly report: FileReport; readonly isDone: boolean }): ReactElement {
  const isFaulty = report.kind !== 'telemetry' && report.faults.length > 0;
  const problem = (): ReactNode => {
    if (report.kind !== 'telemetry')
      return <Problem severity="error" title="This cannot be imported yet" lines={report.faults} />;
    const { refused, refusedCount, counts } = report;
    const lines = refused.map(({ line, reason }) => `${counts} ${line}: ${reason}`);
    if (refusedCount > refused.length) lines.push(`and ${counted(refusedCount - refused.length, 'other')}`);
    const title = `${counted(refusedCount, 'row or cell', 'rows or cells')} ${isDone ? '' : 'would be '}left out`;
    return <Problem severity="warning" title={title} lines={lines} />;
  };
  return (
    <>
      <div>
        {!isFaulty && <Text element="p">{summaryOf(report, isDone)}.</Text>}
        <Text element="p" variant="bodySmall" color="secondary">
          Read as {report.format}.
        </Text>
        {noticesOf(report).map((text, at) => (
          <Text key={at} element="p" variant="bodySmall" color="warning">
            <Icon name="info-circle" size="sm" /> {withControlNames(text)}
          </Text>
        ))}
      </div>
      {problem()}
    </>
  );
}

interface CardProps {
  readonly job: Job;
  readonly outcome: Outcome | undefined;
  /** An import is under way. */
  readonly isLocked: boolean;
  readonly onChange: (choices: Choices) => void;
  readonly onRemove: () => void;
}

export function nameOfJob({ members }: Job): string {
  const names = members.map(({ file }) => file.name);
  const others = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(', ') + (others > 0 ? ` and ${counted(others, 'other file')}` : '');
}

/** How one file would be read, with the means to correct that; or what became of it. */
export function FileCard({ job, outcome, isLocked, onChange, onRemove }: CardProps): ReactElement {
  const styles = useStyles2(stylesOf);
  const { report, error, failure } = outcome ?? {};
  const name = nameOfJob(job);
  const isDone = isImported(job);
  return (
    <Box
      element="section"
      aria-label={name}
      padding={2}
      backgroundColor="primary"
      borderColor="weak"
      borderStyle="solid"
      borderRadius="default"
    >
      <fieldset className={styles.controls} disabled={isLocked}>
        <Stack alignItems="center" justifyContent="space-between">
          <Text element="h3" variant="h5" color={isDone ? 'success' : 'primary'} truncate>
            <Icon name={isDone ? 'check-circle' : 'file-alt'} /> {isDone ? `Imported ${name}` : name}
          </Text>
          {!isDone && <IconButton name="times" aria-label={`Remove ${name}`} onClick={onRemove} />}
        </Stack>
        <Problem severity="error" title="This file cannot be read yet" lines={[error]} />
        <Problem severity="error" title="The import did not finish" lines={[failure]} />
        {report && error === undefined && <Findings report={report} isDone={isDone} />}
        {outcome && !isDone && <Settings job={job} error={error} onChange={onChange} />}
        {report && !isDone && report.kind === job.kind && (
          <Columns
            report={report}
            chosen={job.choices.readings}
            onChange={(readings) => onChange({ ...job.choices, readings })}
          />
        )}
      </fieldset>
    </Box>
  );
}
