import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { TwinscopeError } from '../contract/error';
import { limitError, type Limits } from '../contract/limits';

const HOUR_MS = 3_600_000;

/** Bounds the memory of the held results of all protocols together. */
export class HeldMemory {
  /** By a result's id, what drops the result. */
  private readonly held: LRUCache<string, () => void>;

  constructor(private readonly limits: Limits) {
    this.held = new LRUCache({ maxSize: limits.pagedBytes, disposeAfter: (drop) => drop() });
  }

  add(id: string, bytes: number, drop: () => void): void {
    if (bytes > this.limits.pagedBytes) {
      throw limitError(this.limits, 'pagedBytes', 'the result takes too many bytes to hold for paging; select less');
    }
    this.held.set(id, drop, { size: Math.max(1, bytes) });
  }

  markUsed(id: string): void {
    this.held.get(id);
  }

  release(id: string): void {
    this.held.delete(id);
  }
}

/**
 * Results kept between the pages of a query. Callers often stop after the first page, so at a limit the result that
 * has been left longest gives way, and its token is then refused with the limit's name.
 */
export class HeldResults<Result extends object> {
  private readonly held: LRUCache<string, Result>;

  constructor(
    private readonly limits: Limits,
    private readonly memory: HeldMemory,
  ) {
    this.held = new LRUCache({
      max: limits.openPagingTokens,
      maxSize: limits.pagedRows,
      ttl: HOUR_MS,
      ttlAutopurge: true,
      disposeAfter: (_result, id) => memory.release(id),
    });
  }

  /** Gives the result's id: 32 hexadecimal digits. */
  hold(result: Result, rowCount: number, bytes: number): string {
    if (rowCount > this.limits.pagedRows)
      throw limitError(this.limits, 'pagedRows', 'too many rows to hold for paging');
    const id = randomBytes(16).toString('hex');
    this.memory.add(id, bytes, () => this.release(id));
    this.held.set(id, result, { size: Math.max(1, rowCount) });
    return id;
  }

  find(id: string): Result | undefined {
    this.memory.markUsed(id);
    return this.held.get(id);
  }

  get(id: string): Result {
    const result = this.find(id);
    if (result) return result;
    const { openPagingTokens, pagedRows, pagedBytes } = this.limits;
    throw new TwinscopeError(
      'invalid',
      `the paging token is unknown or has expired; run the query again. A result is held for an hour, until a restart, or until there are more than ${openPagingTokens} (limits.openPagingTokens) or they hold more than ${pagedRows} rows (limits.pagedRows) or ${pagedBytes} bytes (limits.pagedBytes)`,
    );
  }

  release(id: string): void {
    this.held.delete(id);
  }
}
