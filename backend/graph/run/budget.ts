import { setImmediate as nextTurn } from 'node:timers/promises';
import { limitError, type Limits } from '../../contract/limits';
import { holdResultBytes } from '../../contract/result-memory';
import { bytesOf, type GraphValue } from '../values/value';

/** How long the running statements together may keep the event loop, and the least that each gets of it. */
const TURN_MS = 4;
const SHORTEST_TURN_MS = 0.5;

/** The bytes of a value that take about one unit of work to go through. */
const BYTES_PER_UNIT = 64;

/** The clock is read after this many units of work; sooner for a long statement, which does more for each row. */
const MOST_WORK_PER_CLOCK_READ = 256;
const STATEMENT_CHARACTERS_PER_CLOCK_READ = 50_000;

/** Skipping or copying a node's or an edge's number is an eighth of a unit. */
const NUMBERS_PER_UNIT_BITS = 3;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One value may be copied several times over before any copy is counted. */
const LARGEST_VALUE_SHARE = 1 / 8;

/** A statement that holds less is never refused for the memory that others hold. */
const FREE_BYTES = 1024 * 1024;

/** A statement's memory counts as that of its query's result too, in steps of this size. */
const RESULT_STEP_BYTES = 64 * 1024;

/** What the running statements of a server share. */
export interface SharedLoad {
  statements: number;
  bytes: number;
}

/** Counts one statement's work and memory, ends it at a limit, and tells it when to let the event loop have a turn. */
export class QueryBudget {
  /** What the statement holds now. */
  bytes = 0;
  /** The part of it that the stages hold. A subquery gives back what its own have added, after each run. */
  stageBytes = 0;
  private resultBytes = 0;
  private readonly workPerClockRead: number;
  private workUntilClockRead: number;
  private readonly deadline: number;
  private turnEnd: number;

  constructor(
    readonly limits: Limits,
    private readonly load: SharedLoad,
    statementLength: number,
    private readonly signal?: AbortSignal,
  ) {
    const rowsPerClockRead = Math.ceil(STATEMENT_CHARACTERS_PER_CLOCK_READ / (statementLength + 1));
    this.workPerClockRead = Math.min(MOST_WORK_PER_CLOCK_READ, rowsPerClockRead);
    this.workUntilClockRead = this.workPerClockRead;
    const now = performance.now();
    this.deadline = now + limits.graphTimeoutMs;
    load.statements++;
    this.turnEnd = now + TURN_MS / load.statements;
  }

  close(): void {
    this.load.statements--;
    this.load.bytes -= this.bytes;
  }

  /** Counts one unit of work, about that of trying a node. If it gives true, the caller must wait for `pause`. */
  shouldPause(): boolean {
    this.workUntilClockRead--;
    if (this.workUntilClockRead > 0) return false;
    this.workUntilClockRead = this.workPerClockRead;
    return this.readClock() > this.turnEnd;
  }

  /** Counts work that cannot be paused. */
  countWork(units: number): void {
    this.workUntilClockRead -= units;
    if (this.workUntilClockRead <= 0) this.readClock();
  }

  /** Counts the work of skipping or copying so many nodes or edges. */
  countNumbers(count: number): void {
    this.countWork(count >> NUMBERS_PER_UNIT_BITS);
  }

  /** Counts the work that goes into a list or a map, whose size depends on the twin. */
  countValue<Value extends GraphValue>(value: Value): Value {
    if (typeof value !== 'object') return value;
    const bytes = bytesOf(value);
    if (bytes > this.limits.graphMemoryBytes * LARGEST_VALUE_SHARE) {
      throw limitError(this.limits, 'graphMemoryBytes', 'a value takes too much of the memory');
    }
    this.countWork(Math.floor(bytes / BYTES_PER_UNIT));
    return value;
  }

  /** Counts memory that is kept, or with a negative number given back. */
  countBytes(bytes: number): void {
    this.bytes += bytes;
    this.load.bytes += bytes;
    if (Math.abs(this.bytes - this.resultBytes) >= RESULT_STEP_BYTES) {
      this.resultBytes = this.bytes;
      holdResultBytes(this.signal, this, this.bytes);
    }
    if (this.load.bytes <= this.limits.graphMemoryBytes || bytes <= 0) return;
    const isAlone = this.bytes > this.limits.graphMemoryBytes / 2;
    if (!isAlone && this.bytes < FREE_BYTES) return;
    const what = isAlone
      ? 'the statement needs too much memory'
      : 'the running statements need too much memory together';
    throw limitError(this.limits, 'graphMemoryBytes', what, { kind: isAlone ? 'limit' : 'busy' });
  }

  countStageBytes(bytes: number): void {
    this.stageBytes += bytes;
    this.countBytes(bytes);
  }

  /** Refuses to keep more of `what` than a result may have rows. */
  checkCount(count: number, what: string): void {
    if (count > this.limits.resultRows)
      throw limitError(this.limits, 'resultRows', `the statement has too many ${what}`);
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.resume();
  }

  /** Waits for work done elsewhere, but not past the timeout or the signal. */
  async wait(work: Promise<void>): Promise<void> {
    let stop = (): void => undefined;
    const stopped = new Promise<void>((resolve) => (stop = resolve));
    const timer = setTimeout(stop, Math.min(this.deadline - performance.now(), LONGEST_TIMER_MS));
    this.signal?.addEventListener('abort', stop);
    try {
      const isDone = await Promise.race([work.then(() => true), stopped]);
      this.signal?.throwIfAborted();
      if (!isDone) throw this.timeout('the statement took too long, waiting for the values of time series');
    } finally {
      clearTimeout(timer);
      this.signal?.removeEventListener('abort', stop);
    }
    // The work may have been done without the event loop having a turn.
    if (this.readClock() > this.turnEnd) await this.pause();
  }

  private resume(): void {
    this.signal?.throwIfAborted();
    this.turnEnd = this.readClock() + Math.max(SHORTEST_TURN_MS, TURN_MS / this.load.statements);
  }

  /** Throws once the deadline has passed. */
  private readClock(): number {
    const now = performance.now();
    if (now > this.deadline) throw this.timeout('the statement took too long');
    return now;
  }

  private timeout(what: string): Error {
    return limitError(this.limits, 'graphTimeoutMs', what, { kind: 'timeout' });
  }
}
