import { getHeapStatistics } from 'node:v8';
import { asTwinscopeError, statusOf, TwinscopeError } from '../contract/error';
import { frameFromJson } from '../contract/frame-json';
import { refusalMessage } from '../contract/health';
import { defaultLimitsFor } from '../contract/limits';
import type { QueryResponse } from '../contract/query';
import { holdResultBytes, RequestMemory, ResultMemory } from '../contract/result-memory';
import { frameToArrow } from './arrow';
import { Backend, objectIn } from './backend';
import { log } from './log';
import type { DataQuery, DataResponse, Messages, PluginContext } from './messages';

/** Beside a reply's bytes, its text and its values are in memory for a moment. */
const PARSED_BYTES_PER_BYTE = 2;

const { resultMemoryBytes } = defaultLimitsFor(getHeapStatistics().heap_size_limit);

/** Each query is a request of its own to the backend, so only here do the results of a call come together. */
const resultMemory = new ResultMemory(
  resultMemoryBytes,
  (what, kind) =>
    new TwinscopeError(kind, `${what}: the limit is ${resultMemoryBytes} (half the heap of the plugin's Node process)`),
);

async function ask(query: DataQuery, context: PluginContext | null, signal: AbortSignal): Promise<DataResponse> {
  const backend = new Backend(context);
  const saved = query.json.length === 0 ? {} : objectIn(query.json);
  if (!saved)
    return { status: 400, frames: [], error: 'The saved query is not a JSON object.', errorSource: 'downstream' };
  const { timeRange: _stale, ...model } = saved;
  const refId = query.refId || 'A';
  const reply = await backend.query(
    {
      from: query.timeRange?.fromEpochMS,
      to: query.timeRange?.toEpochMS,
      queries: [
        {
          ...model,
          refId,
          queryType: model.queryType || query.queryType,
          workspaceId: model.workspaceId || backend.workspaceId,
          intervalMs: query.intervalMS || model.intervalMs,
          maxDataPoints: query.maxDataPoints || model.maxDataPoints,
        },
      ],
    },
    signal,
  );
  holdResultBytes(signal, reply, reply.body.length * PARSED_BYTES_PER_BYTE);
  const body = objectIn(reply.body);
  const result = reply.status === 200 ? (body as Partial<QueryResponse> | undefined)?.results?.[refId] : undefined;
  if (result) return { ...result, frames: result.frames.map((frame) => frameToArrow(frameFromJson(frame))) };
  // Grafana's page takes a 401 of its own API for an expired login.
  const status = reply.status >= 400 && reply.status !== 401 ? reply.status : 502;
  return { status, frames: [], error: refusalMessage(backend.url, reply.status, body), errorSource: 'downstream' };
}

async function askWithin(
  memory: RequestMemory,
  query: DataQuery,
  context: PluginContext | null,
  outer: AbortSignal,
): Promise<DataResponse> {
  const inner = new AbortController();
  outer.addEventListener('abort', () => inner.abort());
  const response = await memory.count(inner, () => ask(query, context, inner.signal));
  memory.keep(response.frames.reduce((sum, { length }) => sum + length, 0));
  return response;
}

function failure(thrown: unknown): DataResponse {
  const error = asTwinscopeError(thrown);
  if (error.kind === 'internal') log('error', error.message);
  const errorSource = error.kind === 'internal' ? 'plugin' : 'downstream';
  return { status: statusOf(error), frames: [], error: error.message, errorSource };
}

/** Each query has its own range and its own failure: a gRPC error would fail them all, as a lost plugin. */
export async function queryData(
  { pluginContext, queries }: Messages['QueryDataRequest'],
  signal: AbortSignal,
): Promise<Messages['QueryDataResponse']> {
  const memory = new RequestMemory(resultMemory);
  const responses = queries.map(async (query) => ({
    refId: query.refId,
    response: await askWithin(memory, query, pluginContext, signal).catch(failure),
  }));
  return { responses: await Promise.all(responses).finally(() => memory.close()) };
}
