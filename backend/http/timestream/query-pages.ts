import { randomBytes } from 'node:crypto';
import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import type { QueryGate } from '../../query/gate';
import type { SqlResult } from '../../store/sql/result';
import type { PreparedSql } from '../../store/sql/sql';
import { HeldResults } from '../held-results';
import { wireRow } from './datum';

/** Timestream's own bound on the rows of one reply. */
const PAGE_BYTES = 1024 * 1024;

/**
 * How long a call waits for the result. After that it gives an empty page and a token, as Timestream does, and the
 * caller learns the id by which to cancel. One that sets MaxRows is ready for that; one that does not may not be.
 */
const PATIENCE_MS = { withMaxRows: 2000, otherwise: 20_000 };

/** A held row counts once more against `limits.pagedRows` for each this many bytes. */
const BYTES_PER_HELD_ROW = 512;

export interface Page {
  readonly queryId: string;
  readonly columns: SqlResult['columns'];
  /** Each row as JSON. */
  readonly rows: readonly string[];
  readonly nextToken?: string;
  readonly progress: number;
}

export interface PageRequest {
  readonly statement: string;
  readonly maxRows?: number;
  readonly signal: AbortSignal;
}

/** A query between its pages. */
interface OpenQuery {
  readonly statement: string;
  readonly columns: SqlResult['columns'];
  readonly cancellation: AbortController;
  /** The id under which its result is held. */
  readonly resultId: Promise<string>;
  /** The first row of the newest page that was asked for. A token dies once its successor is used. */
  oldestRow: number;
}

/** The promise's value, unless it takes too long or the caller hangs up. */
function within<T>(promise: Promise<T>, { maxRows, signal }: PageRequest): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    const timer = setTimeout(giveUp, maxRows ? PATIENCE_MS.withMaxRows : PATIENCE_MS.otherwise);
    signal.addEventListener('abort', giveUp);
    void promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** As many rows as fit a page. A row that is larger than a page gets one of its own. */
function encodeRows({ columns, rows }: SqlResult, start: number, maxRows = Infinity): string[] {
  const encoded: string[] = [];
  for (let bytes = 0, at = start; at < rows.length && encoded.length < maxRows; at++) {
    const row = JSON.stringify(wireRow(columns, rows[at]!));
    bytes += Buffer.byteLength(row) + 1;
    if (bytes > PAGE_BYTES && encoded.length > 0) break;
    encoded.push(row);
  }
  return encoded;
}

/** Runs queries and hands out their results in pages, by Timestream's rules. */
export class QueryPages {
  private readonly queries: HeldResults<OpenQuery>;
  private readonly results: HeldResults<SqlResult>;

  constructor(
    limits: Limits,
    private readonly gate: QueryGate,
  ) {
    this.queries = new HeldResults(limits);
    this.results = new HeldResults(limits);
  }

  async first(prepared: PreparedSql, request: PageRequest): Promise<Page> {
    const { statement, maxRows, signal } = request;
    const { columns } = prepared;
    const cancellation = new AbortController();
    const running = this.gate.run(cancellation.signal, (signal) => prepared.run(signal));
    const result = await within(running, request);
    if (signal.aborted) {
      cancellation.abort(signal.reason);
      throw signal.reason;
    }
    // With MaxRows, Timestream's first page is either the whole result or empty.
    const rows = result && result.rows.length < (maxRows ?? Infinity) ? encodeRows(result, 0) : [];
    if (rows.length === result?.rows.length) {
      return { queryId: randomBytes(16).toString('hex'), columns, rows, progress: 100 };
    }
    const resultId = result ? Promise.resolve(this.hold(result)) : running.then((late) => this.hold(late));
    // Its failure is reported to whoever asks for the next page, and there may be no one.
    resultId.catch(() => undefined);
    const queryId = this.queries.hold({ statement, columns, cancellation, resultId, oldestRow: 0 }, 1);
    return this.page(queryId, columns, result, 0, maxRows ? [] : rows);
  }

  async next(token: string, request: PageRequest): Promise<Page> {
    const [, queryId = '', row = ''] = /^([0-9a-f]{32})(\d{1,15})$/.exec(token) ?? [];
    const [query, start] = [this.queries.get(queryId), Number(row)];
    if (query.statement !== request.statement)
      throw new TwinscopeError('invalid', 'the NextToken belongs to another QueryString');
    if (start < query.oldestRow)
      throw new TwinscopeError('invalid', 'the NextToken has expired, since a later one was used');
    query.oldestRow = start;
    const resultId = await within(query.resultId, request);
    query.cancellation.signal.throwIfAborted();
    const result = resultId === undefined ? undefined : this.results.get(resultId);
    return this.page(queryId, query.columns, result, start, result ? encodeRows(result, start, request.maxRows) : []);
  }

  /** False if there was nothing left to cancel. */
  cancel(queryId: string): boolean {
    const query = this.queries.find(queryId);
    if (!query || query.cancellation.signal.aborted) return false;
    query.cancellation.abort(new TwinscopeError('cancelled', 'the query was cancelled'));
    query.resultId.then(
      (id) => this.results.release(id),
      () => undefined,
    );
    return true;
  }

  private hold(result: SqlResult): string {
    return this.results.hold(result, Math.max(result.rows.length, Math.ceil((result.bytes ?? 0) / BYTES_PER_HELD_ROW)));
  }

  private page(
    queryId: string,
    columns: Page['columns'],
    result: SqlResult | undefined,
    start: number,
    rows: readonly string[],
  ): Page {
    const end = start + rows.length;
    const isLast = result !== undefined && end >= result.rows.length;
    return { queryId, columns, rows, nextToken: isLast ? undefined : `${queryId}${end}`, progress: result ? 100 : 0 };
  }
}
