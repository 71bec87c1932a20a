import { createReadStream, createWriteStream } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { messageOf, TwinscopeError } from '../contract/error';
import { limitError, type Limits } from '../contract/limits';

const BUFFER_BYTES = 1024 * 1024;

/** An uploaded file in a scratch folder, decompressed. */
export interface Upload {
  readonly file: string;
  readonly bytes: number;
  /** Its first bytes, as Latin-1. */
  readonly magic: string;
}

export const isWorkbook = ({ magic }: Upload): boolean => magic.startsWith('PK\x03\x04');

const GZIP = '\x1f\x8b';

const UNREADABLE: readonly (readonly [magic: string, what: string])[] = [
  ['\xd0\xcf\x11\xe0', 'an old Excel workbook (.xls), or one with a password; save it as .xlsx without one, or as CSV'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard; decompress it, or use gzip'],
  ['\xfd7zXZ', 'compressed with xz; decompress it, or use gzip'],
  ['BZh9', 'compressed with bzip2; decompress it, or use gzip'],
  [GZIP, 'gzipped twice; decompress it once'],
];

async function describe(file: string): Promise<Upload> {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(8), 0, 8, 0);
    return { file, bytes: (await handle.stat()).size, magic: buffer.toString('latin1', 0, bytesRead) };
  } finally {
    await handle.close();
  }
}

function bounded(limits: Limits, what: string) {
  return async function* (chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes > limits.importBytes) throw limitError(limits, 'importBytes', `${what} has too many bytes`);
      yield chunk;
    }
  };
}

function explain(error: unknown): unknown {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (code.startsWith('Z_')) {
    return new TwinscopeError('invalid', `the gzip file is damaged or cut short: ${messageOf(error)}`);
  }
  if (code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG') {
    return new TwinscopeError('unavailable', "the server's disk is too full to hold the file while it is imported");
  }
  return error;
}

/** Keeps the whole file before any of it is read, so that a broken upload stores nothing. */
export async function receiveUpload(
  body: AsyncIterable<Buffer>,
  folder: string,
  limits: Limits,
  signal: AbortSignal,
): Promise<Upload> {
  const into = (file: string): NodeJS.WritableStream => createWriteStream(file, { highWaterMark: BUFFER_BYTES });
  const [sent, unpacked] = [path.join(folder, 'sent'), path.join(folder, 'unpacked')];
  let upload: Upload;
  try {
    await pipeline(body, bounded(limits, 'the file'), into(sent), { signal });
    upload = await describe(sent);
    if (upload.magic.startsWith(GZIP)) {
      const gunzip = createGunzip({ chunkSize: BUFFER_BYTES });
      const limit = bounded(limits, 'the decompressed file');
      await pipeline(createReadStream(sent), gunzip, limit, into(unpacked), { signal });
      await rm(sent);
      upload = await describe(unpacked);
    }
  } catch (error) {
    throw explain(error);
  }
  const unreadable = UNREADABLE.find(([magic]) => upload.magic.startsWith(magic));
  if (unreadable) throw new TwinscopeError('invalid', `the file is ${unreadable[1]}`);
  return upload;
}
