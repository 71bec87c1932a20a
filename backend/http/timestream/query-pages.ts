import { randomBytes } from 'node:crypto';
import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import type { QueryGate } from '../../query/gate';
import type { SqlResult } from '../../sql/result';
import type { PreparedSql } from '../../sql/sql';
import { HeldResults, type HeldMemory } from '../held-results';
import { wireRow } from './datum';

/** Timestream's own bound on the rows of one reply. */
const PAGE_BYTES = 1024 * 1024;

/**
 * How long a call waits for the result. After that it gives an empty page and a token, as Timestream does, and the
 * caller learns the id by which to cancel. A caller that sets MaxRows expects pages, so it is kept waiting less.
 */
const WAIT_MS = { withMaxRows: 2000, otherwise: 20_000 };

/** A held row counts once more against `limits.pagedRows` for each this many bytes. */
const BYTES_PER_HELD_ROW = 512;

/** What a row takes apart from its values. */
const ROW_BYTES = 64;

export interface QueryPage {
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

/** The rows of a result from `firstRow` on. */
interface RemainingRows extends SqlResult {
  readonly firstRow: number;
}

/** A query between its pages. */
interface OpenQuery {
  readonly statement: string;
  readonly columns: SqlResult['columns'];
  readonly cancellation: AbortController;
  /** The id under which its `RemainingRows` is held, once it has run. */
  remainingId: Promise<string>;
  /** The first row of the newest page that was asked for. Tokens for earlier rows are refused. */
  oldestRow: number;
}

const TOKEN = /^([0-9a-f]{32})(\d{1,15})$/;

function tokenOf(queryId: string, row: number): string {
  return `${queryId}${row}`;
}

/** The promise's value, unless it takes too long or the caller hangs up. */
function unlessSlow<T>(promise: Promise<T>, { maxRows, signal }: PageRequest): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    const timer = setTimeout(giveUp, maxRows ? WAIT_MS.withMaxRows : WAIT_MS.otherwise);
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
  private readonly results: HeldResults<RemainingRows>;

  constructor(
    limits: Limits,
    private readonly gate: QueryGate,
    memory: HeldMemory,
  ) {
    this.queries = new HeldResults(limits, memory);
    this.results = new HeldResults(limits, memory);
  }

  async first(prepared: PreparedSql, request: PageRequest): Promise<QueryPage> {
    const { statement, maxRows, signal } = request;
    const { columns } = prepared;
    const cancellation = new AbortController();
    const running = this.gate.run(cancellation.signal, (signal) => prepared.run(signal));
    const result = await unlessSlow(running, request);
    if (signal.aborted) {
      cancellation.abort(signal.reason);
      throw signal.reason;
    }
    // With MaxRows, Timestream's first page is either the whole result or empty.
    const rows = result && result.rows.length < (maxRows ?? Infinity) ? encodeRows(result, 0) : [];
    if (rows.length === result?.rows.length) {
      return { queryId: randomBytes(16).toString('hex'), columns, rows, progress: 100 };
    }
    const remainingId = result ? Promise.resolve(this.hold(result, 0)) : running.then((late) => this.hold(late, 0));
    // Its failure is reported to whoever asks for the next page, and there may be no one.
    remainingId.catch(() => undefined);
    const queryId = this.queries.hold(
      { statement, columns, cancellation, remainingId, oldestRow: 0 },
      1,
      statement.length,
    );
    const sent = maxRows ? [] : rows;
    return { queryId, columns, rows: sent, nextToken: tokenOf(queryId, sent.length), progress: result ? 100 : 0 };
  }

  async next(token: string, request: PageRequest): Promise<QueryPage> {
    const [, queryId = '', row = ''] = TOKEN.exec(token) ?? [];
    const [query, start] = [this.queries.get(queryId), Number(row)];
    const { statement, columns, cancellation } = query;
    if (statement !== request.statement) {
      throw new TwinscopeError('invalid', 'the NextToken belongs to another QueryString');
    }
    if (start < query.oldestRow) {
      throw new TwinscopeError('invalid', 'the NextToken has expired, since a later one was used');
    }
    query.oldestRow = start;
    const remainingId = await unlessSlow(query.remainingId, request);
    cancellation.signal.throwIfAborted();
    if (remainingId === undefined) return { queryId, columns, rows: [], nextToken: token, progress: 0 };

    const rest = this.results.get(remainingId);
    const skipped = start - rest.firstRow;
    const rows = encodeRows(rest, skipped, request.maxRows);
    const page = { queryId, columns, rows, progress: 100 };
    if (skipped + rows.length < rest.rows.length) return { ...page, nextToken: tokenOf(queryId, start + rows.length) };
    // Only this last page can be asked for again, so the rows before it need not be held for the hour.
    this.results.release(remainingId);
    const bytes = rows.reduce((sum, { length }) => sum + length, 0);
    query.remainingId = Promise.resolve(this.hold({ columns, rows: rest.rows.slice(skipped), bytes }, start));
    return page;
  }

  /** False if there was nothing left to cancel. */
  cancel(queryId: string): boolean {
    const query = this.queries.find(queryId);
    if (!query || query.cancellation.signal.aborted) return false;
    query.cancellation.abort(new TwinscopeError('cancelled', 'the query was cancelled'));
    query.remainingId.then(
      (id) => this.results.release(id),
      () => undefined,
    );
    return true;
  }

  private hold(result: SqlResult, firstRow: number): string {
    const weight = Math.max(result.rows.length, Math.ceil((result.bytes ?? 0) / BYTES_PER_HELD_ROW));
    return this.results.hold({ ...result, firstRow }, weight, (result.bytes ?? 0) + result.rows.length * ROW_BYTES);
  }
}
