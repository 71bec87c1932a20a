import { TwinscopeError, type ErrorKind } from './error';

/** The share of the limit that one request may take. */
const REQUEST_SHARE = 3 / 4;
/** The share that requests may take together. The rest is kept for small results, so that those still get through. */
const LARGE_RESULTS_SHARE = 7 / 8;
const SMALL_RESULT_BYTES = 1024 * 1024;

/** A time, its nanoseconds and a value, in arrays that are copied as they grow. */
const POINT_BYTES = 40;

/** Makes the error for a refusal, and adds to `what` which limit it is. */
type Refusal = (what: string, kind: ErrorKind) => TwinscopeError;

/** The memory that the results of all requests take, from their first point until their reply has been sent. */
export class ResultMemory {
  bytes = 0;

  constructor(
    readonly limitBytes: number,
    readonly refusal: Refusal,
  ) {}
}

/** By a running query's signal, what sets the bytes of one of its holders. */
const runningQueries = new WeakMap<AbortSignal, (holder: object, bytes: number) => void>();

/** One request's part of the memory for results. */
export class RequestMemory {
  private bytes = 0;
  private isClosed = false;

  constructor(private readonly all: ResultMemory) {}

  /**
   * Runs one query, and counts what is held under its signal until it ends. At a limit the query is aborted, so it
   * fails even where its code would go on without the part that was refused.
   */
  async count<T>(query: AbortController, work: () => T | Promise<T>): Promise<T> {
    const byHolder = new WeakMap<object, number>();
    let queryBytes = 0;
    let refusal: unknown;
    runningQueries.set(query.signal, (holder, bytes) => {
      query.signal.throwIfAborted();
      // A read may go on for a moment after another one has failed its query.
      if (!runningQueries.has(query.signal)) throw new TwinscopeError('cancelled', 'the query has ended');
      const growth = bytes - (byHolder.get(holder) ?? 0);
      try {
        this.add(growth, queryBytes + growth);
      } catch (error) {
        query.abort((refusal = error));
        throw error;
      }
      byHolder.set(holder, bytes);
      queryBytes += growth;
    });
    try {
      const result = await work();
      if (refusal) query.signal.throwIfAborted();
      return result;
    } finally {
      runningQueries.delete(query.signal);
      this.add(-queryBytes, 0);
    }
  }

  /** Counts a finished part of the reply until `close`, or throws. */
  keep(bytes: number): void {
    this.add(bytes, bytes);
  }

  /** Gives all back, once the reply has been sent or the caller has gone. */
  close(): void {
    this.add(-this.bytes, 0);
    this.isClosed = true;
  }

  private add(growth: number, resultBytes: number): void {
    if (growth > 0) this.checkRoom(growth, resultBytes);
    if (this.isClosed) return;
    this.bytes += growth;
    this.all.bytes += growth;
  }

  private checkRoom(growth: number, resultBytes: number): void {
    if (this.isClosed) throw new TwinscopeError('cancelled', 'the caller hung up');
    const { bytes, limitBytes, refusal } = this.all;
    const isSmall = resultBytes <= SMALL_RESULT_BYTES;
    if (bytes + growth <= limitBytes && isSmall) return;
    if (this.bytes + growth > limitBytes * REQUEST_SHARE) {
      throw refusal(
        'the results of this request need too much memory; aggregate, narrow the range, or send fewer queries at once',
        'limit',
      );
    }
    if (bytes + growth > limitBytes * LARGE_RESULTS_SHARE) {
      throw refusal(
        'the results of the requests under way need too much memory together; try again, aggregate, or narrow the range',
        'busy',
      );
    }
  }
}

/**
 * States how much `holder` now holds for the query that has this signal. Throws where there is no room for that.
 * It counts until the query ends. Work that is no query's is not counted.
 */
export function holdResultBytes(signal: AbortSignal | undefined, holder: object, bytes: number): void {
  if (signal) runningQueries.get(signal)?.(holder, bytes);
}

export function holdResultPoints(signal: AbortSignal | undefined, holder: object, points: number, textBytes = 0): void {
  holdResultBytes(signal, holder, points * POINT_BYTES + textBytes);
}

/** Lets what is held under a signal that was made from `outer` count for the same query. */
export function inheritResultMemory(signal: AbortSignal, outer: AbortSignal): AbortSignal {
  const hold = runningQueries.get(outer);
  if (hold) runningQueries.set(signal, hold);
  return signal;
}
