import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

export default function makeScratchRoot() {
  if (process.env.TWINSCOPE_TEST_SCRATCH) return;
  const folder = mkdtempSync(path.join(tmpdir(), 'twinscope-tests-'));
  process.env.TWINSCOPE_TEST_SCRATCH = folder;
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
}
