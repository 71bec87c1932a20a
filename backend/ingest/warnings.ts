import { LRUCache } from 'lru-cache';

const INTERVAL_MS = 60_000;
const SUBJECTS_REMEMBERED = 1000;

/** A faulty device repeats its fault with every message, and the log should not. */
export class WarningPace {
  private readonly warned = new LRUCache<string, true>({ max: SUBJECTS_REMEMBERED, ttl: INTERVAL_MS });

  /** True at most once a minute for a subject. */
  allows(subject: string): boolean {
    if (this.warned.has(subject)) return false;
    this.warned.set(subject, true);
    return true;
  }
}
