import { createReadStream } from 'node:fs';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Backup } from '../../store/backup';
import type { Store } from '../../store/store';
import { Reply, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

/** One line of JSON that lists the files' names and sizes and any damage, and then the files' bytes, end to end. */
async function* archiveOf({ files, damage }: Backup): AsyncIterable<Uint8Array> {
  const listing = { files: files.map(({ name, bytes }) => ({ name, bytes })), ...(damage.length > 0 && { damage }) };
  yield Buffer.from(`${JSON.stringify(listing)}\n`);
  for (const { path } of files) yield* createReadStream(path, { highWaterMark: 1 << 20 });
}

/** Replies once the copy is made, which then lasts until the caller has read it or hung up. */
function backup(store: Store): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const send = (copy: Backup): Promise<void> => {
      const body = new PassThrough();
      resolve(new Reply(body, { 'content-type': 'application/octet-stream', 'cache-control': 'no-store' }));
      return pipeline(archiveOf(copy), body);
    };
    store.withBackup(send).catch(reject);
  });
}

export function backupRoutes({ store }: Services): Route[] {
  // It changes nothing, but the copy holds the folder's secret.
  return [
    {
      name: 'Backup',
      method: 'POST',
      path: '/api/backup',
      access: 'write',
      limits: 'refused',
      protocol: api,
      handle: () => backup(store),
    },
  ];
}
