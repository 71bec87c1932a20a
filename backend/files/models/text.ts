import { readFile } from 'node:fs/promises';
import { TwinscopeError } from '../../contract/error';
import { decodeText } from '../../contract/text-encoding';
import type { ModelUpload } from './outline';

/** An upload's text. A guessed encoding is added to `notices`. */
export async function uploadText(
  upload: ModelUpload,
  encoding: string | undefined,
  notices: string[],
): Promise<string> {
  const { text, notice } = decodeText(await readFile(upload.file), encoding);
  if (notice) notices.push(upload.name ? `${upload.name}: ${notice}` : notice);
  return text;
}

/** Puts the name of a file before what is wrong with it. */
export async function inFile<Result>(name: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    if (name === '' || !(error instanceof TwinscopeError)) throw error;
    throw new TwinscopeError(error.kind, `${name}: ${error.message}`);
  }
}
