import { useCallback, useEffect, useRef, useState } from 'react';
import { asTwinscopeError, messageOf } from '../../../backend/contract/error';
import type { FileReport } from '../../../backend/contract/imports';
import { inImportOrder, isCurrent, isImportable, isImported, jobsOf, noChoices, parametersOf } from './jobs';
import type { Choices, ChosenFile, Job, Outcome } from './jobs';
import { send, type Advance } from './upload';

/** A workspace's name is checked once the typing pauses. */
const PAUSE_MS = 250;

export interface Destination {
  readonly workspaceId: string;
  readonly token: string | undefined;
  /** Turns discovery on in the workspace. */
  readonly discovers: boolean;
}

export interface Import {
  readonly jobs: readonly Job[];
  readonly outcomes: ReadonlyMap<string, Outcome>;
  /** The job that is on its way. */
  readonly running?: Advance & { readonly jobId: string };
  /** Why the server refused the token, if it did. */
  readonly refusal?: string;
  readonly state: 'empty' | 'reading' | 'faulty' | 'ready' | 'importing' | 'imported';
  readonly add: (files: readonly File[]) => void;
  readonly remove: (job: Job) => void;
  readonly choose: (job: Job, choices: Choices) => void;
  /** It ends at the first file that fails. Those before that one stay imported. */
  readonly start: () => Promise<void>;
  readonly stop: () => void;
}

let lastId = 0;

function isAboutToken(error: unknown): boolean {
  return ['unauthenticated', 'forbidden'].includes(asTwinscopeError(error).kind);
}

function stateOf(waiting: readonly Job[], outcomes: Import['outcomes'], workspaceId: string): Import['state'] {
  if (waiting.length === 0) return 'imported';
  if (waiting.some((job) => !isCurrent(job, outcomes.get(job.id), workspaceId))) return 'reading';
  return waiting.every((job) => isImportable(outcomes.get(job.id)!)) ? 'ready' : 'faulty';
}

/** Has the server read each file in a dry run, one at a time and again after each correction, and then imports them. */
export function useImport({ workspaceId, token, discovers }: Destination): Import {
  const [files, setFiles] = useState<readonly ChosenFile[]>([]);
  const [outcomes, setOutcomes] = useState<Import['outcomes']>(new Map());
  const [running, setRunning] = useState<Import['running']>();
  const [refused, setRefused] = useState<{ token?: string; workspaceId: string; reason: string }>();
  const [importing, setImporting] = useState<AbortController>();
  const jobs = jobsOf(files);
  const waiting = jobs.filter((job) => !isImported(job));
  const refusal = refused?.workspaceId === workspaceId && refused.token === token ? refused.reason : undefined;

  const edit = ({ members }: Job, changes: Partial<ChosenFile>): void =>
    setFiles((all) => all.map((one) => (members.some(({ id }) => id === one.id) ? { ...one, ...changes } : one)));
  const note = ({ id, choices }: Job, news: Partial<Outcome>): void =>
    setOutcomes((all) => new Map(all).set(id, { choices, workspaceId, report: all.get(id)?.report, ...news }));

  async function request(job: Job, flags: Record<string, string>, signal: AbortSignal): Promise<FileReport> {
    const onAdvance = (advance: Advance): void => setRunning({ ...advance, jobId: job.id });
    const parameters = parametersOf(job.choices, { workspaceId, ...flags });
    onAdvance({ stage: 'sending', done: 0 });
    try {
      return await send({ files: job.members.map(({ file }) => file), parameters, token, signal, onAdvance });
    } catch (error) {
      if (isAboutToken(error)) setRefused({ token, workspaceId, reason: messageOf(error) });
      throw error;
    } finally {
      setRunning(undefined);
    }
  }

  async function read(job: Job, signal: AbortSignal): Promise<void> {
    try {
      const report = await request(job, { dryRun: 'true' }, signal);
      note(job, { report });
      if (!job.choices.kind) edit(job, { foundKind: report.kind });
    } catch (error) {
      if (!signal.aborted && !isAboutToken(error)) note(job, { error: messageOf(error) });
    }
  }

  async function start(): Promise<void> {
    const stopping = new AbortController();
    setImporting(stopping);
    for (const job of inImportOrder(waiting)) {
      try {
        const report = await request(
          job,
          discovers && job.kind === 'telemetry' ? { discover: 'true' } : {},
          stopping.signal,
        );
        note(job, { report });
        edit(job, { isImported: true });
      } catch (error) {
        note(job, { failure: messageOf(error) });
        break;
      }
    }
    setImporting(undefined);
  }

  const mayRead = workspaceId !== '' && refusal === undefined && !importing;
  const unread = mayRead ? jobs.find((job) => !isCurrent(job, outcomes.get(job.id), workspaceId)) : undefined;
  const readUnread = useRef<(signal: AbortSignal) => unknown>();
  readUnread.current = (signal) => unread && read(unread, signal);
  useEffect(() => {
    const outdated = new AbortController();
    const timer = setTimeout(() => readUnread.current?.(outdated.signal), PAUSE_MS);
    return () => {
      clearTimeout(timer);
      outdated.abort();
    };
  }, [unread?.id, unread?.choices, workspaceId, token]);

  // A file that is chosen again, as after it was mended, takes the place of its earlier self.
  const add = useCallback((added: readonly File[]) => {
    const chosen = added.map((file) => ({ id: ++lastId, file, choices: noChoices }));
    const stays = (one: ChosenFile): boolean => one.isImported || !added.some(({ name }) => name === one.file.name);
    setFiles((all) => [...all.filter(stays), ...chosen]);
  }, []);

  const restingState = jobs.length === 0 ? 'empty' : stateOf(waiting, outcomes, workspaceId);
  return {
    jobs,
    outcomes,
    running,
    refusal,
    state: importing ? 'importing' : restingState,
    add,
    remove: ({ members }) => setFiles((all) => all.filter((one) => !members.some(({ id }) => id === one.id))),
    choose: (job, choices) => edit(job, { choices }),
    start,
    stop: () => importing?.abort(),
  };
}
