import { setImmediate } from 'node:timers/promises';

const TURN_MS = 5;

/** Lets long work on the server's one thread take turns with everything else. */
export class Turns {
  private turnEnd = performance.now() + TURN_MS;

  /** An aborted signal ends the work at its next turn. */
  constructor(private readonly signal?: AbortSignal) {}

  /** Gives a promise to wait for, if the work's turn is over. */
  giveWay(): Promise<void> | undefined {
    return performance.now() > this.turnEnd ? this.nextTurn() : undefined;
  }

  private async nextTurn(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.turnEnd = performance.now() + TURN_MS;
  }
}
