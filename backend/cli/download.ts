import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { messageOf, TwinscopeError } from '../contract/error';

/** Writes a reply to a file, gzipped if its name says so, or to standard output. A failure leaves an older file whole. */
export async function download(reply: Readable, output?: string): Promise<void> {
  const stages = output?.endsWith('.gz') ? [reply, createGzip()] : [reply];
  // A device or a pipe cannot be replaced by renaming.
  const isSpecial = output !== undefined && (await stat(output).catch(() => undefined))?.isFile() === false;
  const partial = `${output}.${process.pid}.partial`;
  try {
    if (output === undefined) return await pipeline(reply, process.stdout, { end: false });
    await pipeline([...stages, createWriteStream(isSpecial ? output : partial)]);
    if (!isSpecial) await rename(partial, output);
  } catch (error) {
    if (output !== undefined) await rm(partial, { force: true });
    const wasCut = (error as NodeJS.ErrnoException).code === 'ECONNRESET';
    const reason = wasCut ? 'the server broke off its reply' : messageOf(error).replace(partial, String(output));
    throw new TwinscopeError('unavailable', `cannot write ${output ?? 'the output'}: ${reason}`);
  }
}
