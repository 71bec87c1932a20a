import { createHash } from 'node:crypto';
import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import { validate } from '../../contract/schema';
import { nanosOf } from '../../contract/time';
import { cellToJson } from '../../graph/documents';
import type { GraphResult } from '../../graph/result';
import { liveValues } from '../../query/live-values';
import { HeldResults } from '../held-results';
import type { Route } from '../route';
import type { Services } from '../services';
import { twinMaker } from './protocol';

const requestSchema = z.object({
  workspaceId: z.string().min(1),
  queryStatement: z.string().min(1),
  // AWS stops at 100.
  maxResults: z.int().min(1).max(10_000).default(50),
  nextToken: z.string().nullish(),
});

type Request = z.output<typeof requestSchema>;

interface Paged {
  readonly result: GraphResult;
  /** Of the workspace and the statement that gave the result. */
  readonly digest: string;
}

function digestOf({ workspaceId, queryStatement }: Request): string {
  return createHash('sha256')
    .update(JSON.stringify([workspaceId, queryStatement]))
    .digest('base64');
}

/** TwinMaker begins the message for a faulty statement so, and its clients look for it. */
function asStatementError(error: unknown): unknown {
  if (!(error instanceof TwinscopeError) || !error.position) return error;
  return new TwinscopeError(error.kind, `Invalid QueryStatement: ${error.message}`);
}

function pageOf({ columns, rows }: GraphResult, start: number, end: number): object {
  return {
    columnDescriptions: columns,
    rows: rows
      .slice(start, end)
      .map((row) => ({ rowData: row.map((cell, at) => cellToJson(columns[at]!.type, cell)) })),
  };
}

/** A result of several pages is computed once and held, so that writes to the twin cannot shift its rows. */
export function executeQueryRoutes({ twin, graph, connectors, limits }: Services): Route[] {
  const held = new HeldResults<Paged>(limits);

  async function firstPage(request: Request, signal: AbortSignal): Promise<object> {
    const { workspaceId, queryStatement, maxResults } = request;
    const live = liveValues(connectors, nanosOf(Date.now()), signal);
    const result = await graph.run(twin.workspace(workspaceId), queryStatement, { signal, live }).catch((error) => {
      throw asStatementError(error);
    });
    const page = pageOf(result, 0, maxResults);
    if (result.rows.length <= maxResults) return page;
    return {
      ...page,
      nextToken: `${held.hold({ result, digest: digestOf(request) }, result.rows.length)}-${maxResults}`,
    };
  }

  /** The result stays held after its last page, since a client may ask for that page again. */
  function laterPage(request: Request, token: string): object {
    const [, id = '', offset] = /^(\w+)-(\d{1,15})$/.exec(token) ?? [];
    const { result, digest } = held.get(id);
    if (digest !== digestOf(request)) {
      throw new TwinscopeError('invalid', 'nextToken belongs to another queryStatement or workspaceId');
    }
    const end = Number(offset) + request.maxResults;
    return { ...pageOf(result, Number(offset), end), nextToken: end < result.rows.length ? `${id}-${end}` : undefined };
  }

  return [
    {
      name: 'ExecuteQuery',
      method: 'POST',
      path: '/queries/execution',
      access: 'read',
      protocol: twinMaker,
      isQuery: true,
      handle(call) {
        const request = validate(requestSchema, call.json());
        return request.nextToken ? laterPage(request, request.nextToken) : firstPage(request, call.signal);
      },
    },
  ];
}
