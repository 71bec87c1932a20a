import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const root = path.resolve(import.meta.dirname, '../..');

/** One part of `dist`. Paths are relative to the project's root. */
export interface Target {
  readonly name: string;
  /** Files and folders whose content decides the output. */
  readonly inputs: readonly string[];
  /** Files that a finished build leaves. */
  readonly outputs: readonly string[];
  build(): Promise<void>;
}

/** The files in and under a path, in a stable order. */
export function filesUnder(relative: string): string[] {
  const full = path.join(root, relative);
  const stats = statSync(full, { throwIfNoEntry: false });
  if (!stats) return [];
  if (!stats.isDirectory()) return [relative];
  return readdirSync(full)
    .sort()
    .flatMap((name) => filesUnder(path.join(relative, name)));
}

/** Builds a target unless its outputs were made from the same inputs. */
export async function buildIfStale(target: Target): Promise<void> {
  const hash = createHash('sha256');
  for (const file of ['package.json', 'package-lock.json', ...target.inputs].flatMap(filesUnder)) {
    hash.update(file).update(readFileSync(path.join(root, file)));
  }
  const digest = hash.digest('hex');
  const stamp = path.join(root, 'dist', '.stamps', target.name);
  const present = [stamp, ...target.outputs].every((file) => existsSync(path.resolve(root, file)));
  if (present && readFileSync(stamp, 'utf8') === digest) return;

  // A build that is cut short leaves outputs that match no inputs.
  rmSync(stamp, { force: true });
  await target.build();
  mkdirSync(path.dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
  console.error(`Built ${target.name}`);
}
