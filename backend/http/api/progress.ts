import { PassThrough } from 'node:stream';
import { asTwinscopeError } from '../../contract/error';
import type { FileEvent, Progress } from '../../contract/imports';
import type { Runtime } from '../../contract/runtime';
import { Reply } from '../route';

const PROGRESS_EVERY_MS = 200;

export type OnProgress = (progress: Progress) => void;

/** Replies with lines of JSON from the first progress on. Until then, a failure is an ordinary error reply. */
export function replyWithProgress<Report>(
  work: (onProgress: OnProgress) => Promise<Report>,
  signal: AbortSignal,
  log: Runtime['log'],
): Promise<Reply> {
  const lines = new PassThrough();
  const reply = new Reply(lines, { 'content-type': 'application/x-ndjson' });
  let sentAt: number | undefined;
  return new Promise((resolve, reject) => {
    const send = (event: FileEvent<Report>): void => {
      sentAt = performance.now();
      lines.write(`${JSON.stringify(event)}\n`);
      resolve(reply);
    };
    const onProgress: OnProgress = (progress) => {
      if (sentAt === undefined || performance.now() - sentAt > PROGRESS_EVERY_MS) send({ progress });
    };
    const fail = (thrown: unknown): void => {
      const error = asTwinscopeError(signal.aborted ? signal.reason : thrown);
      if (sentAt === undefined) return reject(error);
      if (error.kind === 'internal' || error.kind === 'unavailable') log.error({ err: thrown }, 'an import failed');
      send({ error: { kind: error.kind, message: error.message, position: error.position } });
    };
    void work(onProgress)
      .then((report) => send({ report }), fail)
      .finally(() => lines.end());
  });
}
