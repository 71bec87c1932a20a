import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { faultOfReading } from '../repair/damage';
import type { FilePart } from './segment';

const MOST_OPEN_FILES = 64;

/** Files stay open only until the event loop's next turn, so that a deleted one gives its space back. */
const openFiles = new Map<string, number>();

function closeAll(): void {
  for (const descriptor of openFiles.values()) closeSync(descriptor);
  openFiles.clear();
}

function descriptorOf(path: string): number {
  let descriptor = openFiles.get(path);
  if (descriptor !== undefined) return descriptor;
  if (openFiles.size >= MOST_OPEN_FILES) closeAll();
  descriptor = openSync(path, 'r');
  if (openFiles.size === 0) setImmediate(closeAll);
  openFiles.set(path, descriptor);
  return descriptor;
}

/**
 * The bytes of a part, or nothing if they are not those that were written. The read blocks: a part is a few kilobytes,
 * and handing it to another thread takes far longer than reading it from memory or flash.
 */
export function readPart(path: string, part: FilePart): Buffer | undefined {
  const bytes = Buffer.allocUnsafe(part.bytes);
  try {
    const count = readSync(descriptorOf(path), bytes, 0, part.bytes, part.offset);
    return count === part.bytes && crc32(bytes) === part.crc32 ? bytes : undefined;
  } catch (error) {
    if (faultOfReading(error)) return undefined;
    throw error;
  }
}
