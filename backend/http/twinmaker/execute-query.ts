import { createHash } from 'node:crypto';
import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import type { Json } from '../../contract/json';
import { limitError, type Limits } from '../../contract/limits';
import { validate } from '../../contract/schema';
import { cellToJson } from '../../graph/documents';
import type { Cell, GraphResult } from '../../graph/result';
import { bytesOf } from '../../graph/values/value';
import { liveValues } from '../../query/live/live-values';
import { HeldResults } from '../held-results';
import type { Route } from '../route';
import type { Services } from '../services';
import { twinMaker } from './protocol';

/** A page ends with the row that takes it past this. */
const PAGE_BYTES = 8 * 1024 * 1024;

/** Against `limits.pagedRows`, a larger row counts as several. */
const HELD_ROW_BYTES = 256;

const requestSchema = z.object({
  workspaceId: z.string().min(1),
  queryStatement: z.string().min(1),
  // AWS stops at 100.
  maxResults: z.int().min(1).max(10_000).default(50),
  nextToken: z.string().nullish(),
});

type Request = z.output<typeof requestSchema>;

interface Page {
  readonly columnDescriptions: GraphResult['columns'];
  readonly rows: { readonly rowData: readonly Json[] }[];
  readonly nextToken?: string;
}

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

/** Up to `maxResults` rows from `start`. A node is a mere reference until it is written out, so bytes count too. */
function pageOf({ columns, rows }: GraphResult, start: number, maxResults: number, limits: Limits): Page {
  let bytes = 0;
  const toJson = (cell: Cell, at: number): Json => {
    const json = cellToJson(columns[at]!.type, cell);
    bytes += bytesOf(json);
    if (bytes <= limits.resultBytes) return json;
    throw limitError(limits, 'resultBytes', 'a row has too many bytes; select fields rather than whole nodes');
  };
  const page: Page = { columnDescriptions: columns, rows: [] };
  for (const row of rows.slice(start, start + maxResults)) {
    page.rows.push({ rowData: row.map(toJson) });
    if (bytes > Math.min(PAGE_BYTES, limits.resultBytes / 2)) break;
  }
  return page;
}

/** A result of several pages is computed once and held, so that writes to the twin cannot shift its rows. */
export function executeQueryRoutes({ twin, graph, connectors, limits, heldMemory }: Services): Route[] {
  const held = new HeldResults<Paged>(limits, heldMemory);

  async function firstPage(request: Request, signal: AbortSignal): Promise<Page> {
    const { workspaceId, queryStatement, maxResults } = request;
    const now = Date.now();
    const live = liveValues({ connectors, limits, signal, to: now, now });
    const result = await graph.run(twin.workspace(workspaceId), queryStatement, { signal, live }).catch((error) => {
      throw asStatementError(error);
    });
    const page = pageOf(result, 0, maxResults, limits);
    if (page.rows.length === result.rows.length) return page;
    const size = Math.max(result.rows.length, Math.ceil(result.bytes / HELD_ROW_BYTES));
    const id = held.hold({ result, digest: digestOf(request) }, size, result.bytes);
    return { ...page, nextToken: `${id}-${page.rows.length}` };
  }

  /** The result stays held after its last page, since a client may ask for that page again. */
  function laterPage(request: Request, token: string): Page {
    const [, id = '', offset] = /^(\w+)-(\d{1,15})$/.exec(token) ?? [];
    const { result, digest } = held.get(id);
    if (digest !== digestOf(request)) {
      throw new TwinscopeError('invalid', 'nextToken belongs to another queryStatement or workspaceId');
    }
    const page = pageOf(result, Number(offset), request.maxResults, limits);
    const end = Number(offset) + page.rows.length;
    return end < result.rows.length ? { ...page, nextToken: `${id}-${end}` } : page;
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
