import type { Histories } from '../../connectors/connectors';
import { TwinscopeError } from '../../contract/error';
import { inheritResultMemory } from '../../contract/result-memory';
import { formatDuration } from '../../contract/time';

/**
 * Runs a read that a query can do without. If it passes a limit or takes too long, that is its failure and not the
 * query's: a search far back in time can be more than a connector will do.
 */
export async function optionalRead(
  timeoutMs: number,
  outer: AbortSignal,
  read: (signal: AbortSignal) => Promise<Histories>,
): Promise<Histories> {
  const patience = new AbortController();
  const giveUp = (): void =>
    patience.abort(new TwinscopeError('timeout', `no answer came within ${formatDuration(timeoutMs)}`));
  const timer = setTimeout(giveUp, timeoutMs);
  try {
    return await read(inheritResultMemory(AbortSignal.any([outer, patience.signal]), outer));
  } catch (error) {
    outer.throwIfAborted();
    if (!(error instanceof TwinscopeError)) throw error;
    return { points: [], failures: [error] };
  } finally {
    clearTimeout(timer);
  }
}
