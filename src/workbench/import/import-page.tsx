import { css, cx } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Alert, Button, Checkbox, Icon, InlineField, Input, Stack, Text, useStyles2 } from '@grafana/ui';
import React, { useEffect, useRef, useState, type ReactElement } from 'react';
import type { FileReport } from '../../../backend/contract/imports';
import { counted } from '../counted';
import { FileCard, nameOfJob } from './file-card';
import { isImported } from './jobs';
import { needsAttention } from './report-text';
import { useImport, type Import } from './use-import';

const stageNames = { sending: 'Sending', checking: 'Reading', importing: 'Importing' };

const stylesOf = (theme: GrafanaTheme2) => ({
  scroller: css({ display: 'flex', flexGrow: 1, overflowY: 'auto' }),
  column: css({
    display: 'flex',
    flexDirection: 'column',
    gap: theme.spacing(1.5),
    width: 'min(1000px, 100%)',
    height: 'max-content',
    margin: '0 auto',
    padding: theme.spacing(2),
  }),
  centred: css({ margin: 'auto' }),
  target: css({
    display: 'flex',
    flexDirection: 'column',
    alignItems: 'center',
    gap: theme.spacing(2),
    padding: theme.spacing(6, 2),
    border: `2px dashed ${theme.colors.border.strong}`,
    borderRadius: theme.shape.radius.default,
    textAlign: 'center',
    p: { maxWidth: 620 },
  }),
  footer: css({
    display: 'flex',
    flexWrap: 'wrap',
    alignItems: 'center',
    gap: theme.spacing(1, 2),
    padding: theme.spacing(1.5, 2),
    borderTop: `1px solid ${theme.colors.border.weak}`,
    background: theme.colors.background.primary,
  }),
  status: css({
    display: 'flex',
    flex: '1 1 200px',
    alignItems: 'center',
    justifyContent: 'flex-end',
    gap: theme.spacing(1),
    minWidth: 0,
    progress: { flex: '0 0 180px', accentColor: theme.colors.primary.main },
  }),
});

function FilePicker({ isFirst, onChoose }: { isFirst: boolean; onChoose: Import['add'] }): ReactElement {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button icon="upload" variant={isFirst ? 'primary' : 'secondary'} onClick={() => input.current?.click()}>
        {isFirst ? 'Choose files' : 'Add files'}
      </Button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          onChoose([...(currentTarget.files ?? [])]);
          // Choosing the same file again would otherwise be no change.
          currentTarget.value = '';
        }}
      />
    </>
  );
}

function TokenForm({ refusal, onSubmit }: { refusal: string; onSubmit: (token: string) => void }): ReactElement {
  const [token, setToken] = useState('');
  return (
    <Alert severity="warning" title="Importing needs the write token" bottomSpacing={0}>
      <form
        // The alert would cut off the input's focus ring.
        style={{ padding: '0 4px 4px' }}
        onSubmit={(event) => {
          event.preventDefault();
          onSubmit(token);
        }}
      >
        <Stack direction="column">
          <Text>The server said: {refusal}</Text>
          <Stack>
            <Input
              aria-label="Write token"
              placeholder="The server’s TWINSCOPE_TOKEN"
              type="password"
              width={40}
              autoFocus
              required
              value={token}
              onChange={({ currentTarget }) => setToken(currentTarget.value)}
            />
            <Button type="submit">Use this token</Button>
          </Stack>
        </Stack>
      </form>
    </Alert>
  );
}

function Status({ jobs, running, state }: Import): ReactElement {
  const job = jobs.find(({ id }) => id === running?.jobId);
  const label = running && job && `${stageNames[running.stage]} ${nameOfJob(job)}`;
  return (
    <div className={useStyles2(stylesOf).status}>
      <Text element="p" color="secondary" truncate>
        {label ?? (state === 'faulty' ? 'Correct or remove the files that cannot be imported.' : '')}
      </Text>
      {label && <progress aria-label={label} value={running.done} />}
    </div>
  );
}

interface PageProps {
  /** The files of the last drop. */
  readonly dropped: readonly File[];
  readonly workspaceId: string | undefined;
  readonly token: string | undefined;
  readonly onImported: (workspaceId: string, reports: readonly FileReport[]) => void;
  readonly onClose: () => void;
}

/** Takes files, shows how they would be read, and imports them. */
export function ImportPage({ dropped, onImported, onClose, ...given }: PageProps): ReactElement {
  const styles = useStyles2(stylesOf);
  const [workspaceId, setWorkspaceId] = useState(given.workspaceId ?? 'Plant');
  // A token that is typed here serves these files alone, and is stored nowhere.
  const [token, setToken] = useState(given.token);
  const [discovers, setDiscovers] = useState(true);
  const work = useImport({ workspaceId: workspaceId.trim(), token, discovers });
  const { jobs, outcomes, state, refusal, add } = work;
  useEffect(() => add(dropped), [add, dropped]);

  const done = jobs.filter(isImported);
  const reports = done.flatMap(({ id }) => outcomes.get(id)?.report ?? []);
  const finish = (): void => onImported(workspaceId.trim(), reports);
  // What was left out must be seen, so then the chart waits for a click.
  const isCleanlyDone = state === 'imported' && !reports.some(needsAttention);
  const latestFinish = useRef(finish);
  latestFinish.current = finish;
  useEffect(() => {
    if (isCleanlyDone) latestFinish.current();
  }, [isCleanlyDone]);

  if (state === 'empty') {
    return (
      <main className={styles.scroller}>
        <div className={cx(styles.column, styles.centred)}>
          <div className={styles.target}>
            <Icon name="import" size="xxxl" />
            <Text element="h2" variant="h2">
              Drop your plant’s files here
            </Text>
            <Text element="p" color="secondary">
              An equipment list and exports of your historian or loggers, as CSV or Excel, all at once if you like.
              Parquet, JSON Lines, Brick and DTDL work too. You see how they would be read before anything is stored.
            </Text>
            <FilePicker isFirst onChoose={add} />
          </div>
          <Stack justifyContent="space-between" alignItems="center" wrap="wrap">
            <Text color="secondary">
              <code>twinscope import</code> does the same from a terminal.
            </Text>
            <Button variant="secondary" fill="text" onClick={onClose}>
              Go to the workbench
            </Button>
          </Stack>
        </div>
      </main>
    );
  }

  const isLocked = state === 'importing';
  const waiting = jobs.filter((job) => !isImported(job)).flatMap(({ members }) => members);
  return (
    <>
      <main className={styles.scroller}>
        <div className={styles.column}>
          <Stack justifyContent="space-between" alignItems="center">
            <Text element="h2" variant="h3">
              {state === 'imported' ? 'What was imported' : 'How your files would be read'}
            </Text>
            {!isLocked && <FilePicker isFirst={false} onChoose={add} />}
          </Stack>
          {refusal !== undefined && <TokenForm refusal={refusal} onSubmit={setToken} />}
          {jobs.map((job) => (
            <FileCard
              key={job.id}
              {...{ job, isLocked }}
              outcome={outcomes.get(job.id)}
              onChange={(choices) => work.choose(job, choices)}
              onRemove={() => work.remove(job)}
            />
          ))}
        </div>
      </main>
      <footer className={styles.footer}>
        <InlineField
          label="Into the workspace"
          htmlFor="workspace"
          transparent
          disabled={isLocked || done.length > 0}
          invalid={workspaceId.trim() === ''}
          style={{ margin: 0 }}
        >
          <Input
            id="workspace"
            width={22}
            value={workspaceId}
            onChange={({ currentTarget }) => setWorkspaceId(currentTarget.value)}
          />
        </InlineField>
        {given.workspaceId !== undefined && waiting.length > 0 && jobs.some(({ kind }) => kind === 'telemetry') && (
          <Checkbox
            label="Add new machines and properties to the twin"
            disabled={isLocked}
            value={discovers}
            onChange={({ currentTarget }) => setDiscovers(currentTarget.checked)}
          />
        )}
        <Status {...work} />
        {state !== 'imported' && (
          <Button variant="secondary" onClick={isLocked ? work.stop : done.length > 0 ? finish : onClose}>
            {isLocked ? 'Stop' : 'Cancel'}
          </Button>
        )}
        {state === 'imported' ? (
          <Button disabled={isCleanlyDone} onClick={finish}>
            {isCleanlyDone ? 'Opening…' : 'Show the chart'}
          </Button>
        ) : (
          <Button
            disabled={state !== 'ready' || refusal !== undefined || workspaceId.trim() === ''}
            onClick={() => void work.start()}
          >
            Import {counted(waiting.length, 'file')}
          </Button>
        )}
      </footer>
    </>
  );
}
