import { limitError, type Limits } from '../../contract/limits';
import { inheritResultMemory } from '../../contract/result-memory';

const EVERY_MS = 50;

/**
 * Runs `work` with a signal that is also aborted once the process has grown by `limits.queryMemoryBytes`. DuckDB counts
 * neither the values behind a percentile nor a finished result against its own memory limit.
 */
export async function withMemoryLimit<T>(
  limits: Limits,
  outer: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  outer.throwIfAborted();
  const inner = new AbortController();
  const forward = (): void => inner.abort(outer.reason);
  let before: number | undefined;
  const timer = setInterval(() => {
    const now = process.memoryUsage.rss();
    before = Math.min(before ?? now, now);
    if (now - before > limits.queryMemoryBytes)
      inner.abort(limitError(limits, 'queryMemoryBytes', 'the statement needs too much memory'));
  }, EVERY_MS);
  outer.addEventListener('abort', forward);
  try {
    return await work(inheritResultMemory(inner.signal, outer));
  } catch (error) {
    throw inner.signal.aborted ? inner.signal.reason : error;
  } finally {
    clearInterval(timer);
    outer.removeEventListener('abort', forward);
  }
}
