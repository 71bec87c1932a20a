import type { ParsedLines } from './parser';

/** Enough for one commit to be read while the one before it waits for the disk. */
const MOST_RECORDS = 10_000;

/**
 * Lets lines be read only as fast as they are stored. As bytes they cost nothing to keep, but the garbage collector
 * copies every record that waits, which under many long bodies was over a third of all work.
 */
export class Pacer {
  private records = 0;
  private readonly waiting: (() => void)[] = [];
  private isWaking = false;

  /**
   * Resolves once the lines are read and on their way to the store. Bodies take their turns in order. One that has begun
   * goes first, since rows that come out of order cost more.
   */
  async begin<Result>(
    hasBegun: boolean,
    read: () => ParsedLines,
    store: (lines: ParsedLines) => Promise<Result>,
  ): Promise<{ readonly stored: Promise<Result> }> {
    if (this.records >= MOST_RECORDS || this.waiting.length > 0) {
      await new Promise<void>((resolve) => (hasBegun ? this.waiting.unshift(resolve) : this.waiting.push(resolve)));
    }
    try {
      const lines = read();
      const count = lines.records.length;
      const stored = store(lines);
      this.records += count;
      const release = (): void => {
        this.records -= count;
        this.wakeNext();
      };
      stored.then(release, release);
      return { stored };
    } finally {
      this.wakeNext();
    }
  }

  /** One for each turn of the event loop, so that a commit starts before the next lines are read. */
  private wakeNext(): void {
    if (this.isWaking || this.waiting.length === 0) return;
    this.isWaking = true;
    setImmediate(() => {
      this.isWaking = false;
      if (this.records < MOST_RECORDS) this.waiting.shift()?.();
    });
  }
}
