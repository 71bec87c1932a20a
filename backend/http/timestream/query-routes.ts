import { z } from 'zod';
import { validate } from '../../contract/schema';
import { prepareSql, type PreparedSql } from '../../sql/sql';
import { Reply, type Route } from '../route';
import type { Services } from '../services';
import { wireType } from './datum';
import { timestreamRoute } from './protocol';
import { QueryPages, type QueryPage } from './query-pages';

const QueryString = z.string().min(1);

const queryRequest = z.object({
  QueryString,
  ClientToken: z.string().min(32).max(128).nullish(),
  NextToken: z.string().min(1).max(2048).nullish(),
  MaxRows: z.int().min(1).max(1000).nullish(),
});

const cancelRequest = z.object({ QueryId: z.string().regex(/^[a-zA-Z0-9]{1,64}$/) });

const prepareRequest = z.object({ QueryString });

function replyOf({ queryId, columns, rows, nextToken, progress }: QueryPage): Reply {
  const members = JSON.stringify({
    QueryId: queryId,
    NextToken: nextToken,
    ColumnInfo: columns.map(({ name, type }) => ({ Name: name, Type: wireType(type) })),
    QueryStatus: { ProgressPercentage: progress, CumulativeBytesScanned: 0, CumulativeBytesMetered: 0 },
  });
  // The rows are JSON already, from measuring the page.
  return new Reply(Buffer.from(`{"Rows":[${rows.join(',')}],${members.slice(1)}`));
}

export function timestreamQueryRoutes({ store, limits, gate, heldMemory }: Services): Route[] {
  const pages = new QueryPages(limits, gate, heldMemory);
  const prepare = (statement: string): PreparedSql => prepareSql(statement, store.telemetry, limits);
  return [
    // A query may outlast the call that began it, so it takes its place at the gate itself.
    timestreamRoute('Query', 'read', async (call) => {
      const { QueryString: statement, NextToken, MaxRows } = validate(queryRequest, call.json());
      const request = { statement, maxRows: MaxRows ?? undefined, signal: call.signal };
      return replyOf(await (NextToken ? pages.next(NextToken, request) : pages.first(prepare(statement), request)));
    }),
    timestreamRoute('CancelQuery', 'read', (call) => {
      const { QueryId } = validate(cancelRequest, call.json());
      return pages.cancel(QueryId) ? {} : { CancellationMessage: 'The query has already ended or been cancelled.' };
    }),
    timestreamRoute('PrepareQuery', 'read', (call) => {
      const { QueryString } = validate(prepareRequest, call.json());
      const Columns = prepare(QueryString).columns.map(({ name, type, source, aliased = false }) => ({
        Name: name,
        Type: wireType(type),
        DatabaseName: source?.database,
        TableName: source?.table,
        Aliased: aliased,
      }));
      return { QueryString, Columns, Parameters: [] };
    }),
  ];
}
