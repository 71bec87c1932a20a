import { asTwinscopeError, statusOf } from '../contract/error';
import { frameFromJson } from '../contract/frame-json';
import { refusalMessage } from '../contract/health';
import type { QueryResponse } from '../contract/query';
import { frameToArrow } from './arrow';
import { Backend, objectIn } from './backend';
import { log } from './log';
import type { DataQuery, DataResponse, Messages, PluginContext } from './messages';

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
  const body = objectIn(reply.body);
  const result = reply.status === 200 ? (body as Partial<QueryResponse> | undefined)?.results?.[refId] : undefined;
  if (result) return { ...result, frames: result.frames.map((frame) => frameToArrow(frameFromJson(frame))) };
  // Grafana's page takes a 401 of its own API for an expired login.
  const status = reply.status >= 400 && reply.status !== 401 ? reply.status : 502;
  return { status, frames: [], error: refusalMessage(backend.url, reply.status, body), errorSource: 'downstream' };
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
  const responses = queries.map(async (query) => ({
    refId: query.refId,
    response: await ask(query, pluginContext, signal).catch(failure),
  }));
  return { responses: await Promise.all(responses) };
}
