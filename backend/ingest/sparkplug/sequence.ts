const MODULUS = 256;

/** Follows the numbers of a node's messages, which count from 0 to 255 and round again. */
export class Sequence {
  private expected?: number;
  private readonly missing = new Set<number>();
  private timer?: NodeJS.Timeout;

  /** `onLoss` is called when messages have been missing for `timeoutMs`. */
  constructor(
    private readonly timeoutMs: number,
    private readonly onLoss: () => void,
  ) {}

  /** Starts anew, from a birth's number. With none, any number may come next. */
  restart(seq?: number): void {
    this.expected = seq === undefined ? undefined : (seq + 1) % MODULUS;
    this.stopWaiting();
  }

  /** Says whether the message is late: one that was missing. */
  take(seq: number | undefined): boolean {
    if (seq === undefined) return false;
    if (seq !== this.expected && this.isRecentlyMissed(seq)) {
      this.missing.delete(seq);
      if (this.missing.size === 0) this.stopWaiting();
      return true;
    }
    for (let skipped = this.expected ?? seq; skipped !== seq; skipped = (skipped + 1) % MODULUS) {
      this.missing.add(skipped);
    }
    this.expected = (seq + 1) % MODULUS;
    if (this.missing.size > 0) this.timer ??= setTimeout(() => this.giveUp(), this.timeoutMs).unref();
    return false;
  }

  /** A number that is further behind than ahead belongs to the next round. */
  private isRecentlyMissed(seq: number): boolean {
    return this.missing.has(seq) && (this.expected! - seq + MODULUS) % MODULUS <= MODULUS / 2;
  }

  private giveUp(): void {
    this.stopWaiting();
    this.onLoss();
  }

  private stopWaiting(): void {
    this.missing.clear();
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
