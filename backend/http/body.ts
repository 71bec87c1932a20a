import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { messageOf, TwinscopeError } from '../contract/error';
import { limitError, type LimitName, type Limits } from '../contract/limits';

const decompressors = new Map([
  ['gzip', promisify(zlib.gunzip)],
  ['deflate', promisify(zlib.inflate)],
  ['br', promisify(zlib.brotliDecompress)],
]);

/** Reads a body as it was sent, since a signature covers those bytes. */
export function readBody(
  request: Readable & { readonly headers: IncomingHttpHeaders },
  limits: Limits,
  limit: LimitName,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void => reject(limitError(limits, limit, 'the request body has too many bytes'));
    const hungUp = (): void => reject(new TwinscopeError('cancelled', 'the caller hung up'));
    // A caller that left while its token waited for its turn causes no further event.
    if (request.destroyed) return hungUp();
    if (Number(request.headers['content-length']) > limits[limit]) return refuse();
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      const wasRefused = size > limits[limit];
      if (wasRefused) return;
      size += chunk.length;
      if (size <= limits[limit]) {
        chunks.push(chunk);
      } else {
        // The rest is read and dropped, so that the caller gets to see the refusal.
        chunks.length = 0;
        refuse();
      }
    });
    request.on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)));
    request.on('error', hungUp);
  });
}

export async function decompress(body: Buffer, encoding: string, limits: Limits, limit: LimitName): Promise<Buffer> {
  const name = encoding.trim().toLowerCase();
  if (name === 'identity') return body;
  const decompressor = decompressors.get(name);
  if (!decompressor) {
    throw new TwinscopeError('invalid', `unknown Content-Encoding "${encoding}"; use gzip, deflate or br`);
  }
  try {
    return await decompressor(body, { maxOutputLength: limits[limit] });
  } catch (error) {
    if (error instanceof RangeError)
      throw limitError(limits, limit, 'the decompressed request body has too many bytes');
    throw new TwinscopeError('invalid', `the request body is not valid ${name}: ${messageOf(error)}`);
  }
}

const utf8 = new TextDecoder('utf-8', { fatal: true });

export function bodyText(body: Buffer): string {
  try {
    return utf8.decode(body);
  } catch {
    throw new TwinscopeError('invalid', 'the request body is not valid UTF-8');
  }
}
