import { existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = path.resolve(path.dirname(fileURLToPath(import.meta.url)), '../..');

export const cliFile = path.join(root, 'dist/backend/twinscope.cjs');

/** A path under ../shared, for `*.shared.test.ts` alone. */
export function shared(...parts) {
  const file = path.join(root, '../shared', ...parts);
  if (!existsSync(file)) throw new Error(`${file} is missing; this suite needs the folder ../shared`);
  return file;
}

/** A new empty folder. Under Jest it is removed when the run ends. */
export function scratchFolder() {
  return mkdtempSync(path.join(process.env.TWINSCOPE_TEST_SCRATCH ?? tmpdir(), 'twinscope-'));
}
