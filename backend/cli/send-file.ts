import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { SingleBar } from 'cli-progress';
import { messageOf, TwinscopeError } from '../contract/error';
import type { FileEvent, FileReport } from '../contract/imports';
import type { Client } from './client';

const BAR_STEPS = 1000;

type ShowProgress = (stage: string, done: number) => void;

/** Flags as a query string. A list repeats its name. */
export function queryStringOf(flags: object): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(flags) as [string, string | boolean | string[] | undefined][]) {
    for (const item of [value ?? []].flat()) query.append(name, String(item));
  }
  return query.toString();
}

async function* contentOf(file: string, show: ShowProgress): AsyncIterable<Buffer> {
  try {
    const size = file === '-' ? 0 : (await stat(file)).size;
    let sent = 0;
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file, { highWaterMark: 1024 * 1024 })) {
      yield chunk as Buffer;
      sent += (chunk as Buffer).length;
      show('sending', size && sent / size);
    }
  } catch (error) {
    throw new TwinscopeError('invalid', `cannot be read: ${messageOf(error)}`);
  }
}

async function send(client: Client, file: string, parameters: object, show: ShowProgress): Promise<FileReport> {
  const query = queryStringOf({ name: file === '-' ? undefined : path.basename(file), ...parameters, progress: true });
  const body = Readable.from(contentOf(file, show), { objectMode: false });
  const reply = await client.send('POST', `/api/import/file?${query}`, body).finally(() => body.destroy());
  try {
    for await (const line of createInterface({ input: reply })) {
      const event = JSON.parse(line) as FileEvent;
      if ('report' in event) return event.report;
      if ('error' in event) throw new TwinscopeError(event.error.kind, event.error.message);
      show(event.progress.stage, event.progress.done);
    }
  } catch (error) {
    if (error instanceof TwinscopeError) throw error;
  }
  throw new TwinscopeError('unavailable', 'the server stopped before it was done; import again to store the rest');
}

/** Imports one file; `-` is standard input. On a terminal it shows a bar, after `place`. */
export async function sendFile(client: Client, file: string, parameters: object, place: string): Promise<FileReport> {
  const bar = new SingleBar({ format: `${place}{stage} [{bar}] {percentage}%`, clearOnComplete: true, linewrap: true });
  bar.start(BAR_STEPS, 0, { stage: 'sending' });
  try {
    return await send(client, file, parameters, (stage, done) => bar.update(Math.round(done * BAR_STEPS), { stage }));
  } finally {
    bar.stop();
  }
}
