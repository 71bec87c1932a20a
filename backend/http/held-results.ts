import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { TwinscopeError } from '../contract/error';
import { limitError, type Limits } from '../contract/limits';

const HOUR_MS = 3_600_000;

/**
 * Results kept between the pages of a query. Callers often stop after the first page, so at a limit the result that
 * has been left longest gives way, and its token is then refused with the limit's name.
 */
export class HeldResults<Result extends object> {
  private readonly held: LRUCache<string, Result>;

  constructor(private readonly limits: Limits) {
    this.held = new LRUCache({
      max: limits.openPagingTokens,
      maxSize: limits.pagedRows,
      ttl: HOUR_MS,
      ttlAutopurge: true,
    });
  }

  /** Gives the result's id: 32 hexadecimal digits. */
  hold(result: Result, rowCount: number): string {
    if (rowCount > this.limits.pagedRows)
      throw limitError(this.limits, 'pagedRows', 'too many rows to hold for paging');
    const id = randomBytes(16).toString('hex');
    this.held.set(id, result, { size: Math.max(1, rowCount) });
    return id;
  }

  find(id: string): Result | undefined {
    return this.held.get(id);
  }

  get(id: string): Result {
    const result = this.find(id);
    if (result) return result;
    const { openPagingTokens, pagedRows } = this.limits;
    throw new TwinscopeError(
      'invalid',
      `the paging token is unknown or has expired; run the query again. A result is held for an hour, until a restart, or until there are more than ${openPagingTokens} (limits.openPagingTokens) or they hold more than ${pagedRows} rows (limits.pagedRows)`,
    );
  }

  release(id: string): void {
    this.held.delete(id);
  }
}
