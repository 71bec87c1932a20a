import { Counter, Histogram } from 'prom-client';
import { asTwinscopeError, statusOf, TwinscopeError } from '../contract/error';
import type { Frame } from '../contract/frame';
import { frameToJson } from '../contract/frame-json';
import { queryTypes, type QueryResponse, type QueryResult, type QueryType } from '../contract/query';
import { didYouMean } from '../contract/suggest';
import { alarmsQuery } from './alarms/alarms';
import type { Answer, QueryHandler, Sources } from './shared/context';
import type { QueryGate } from './gate';
import { graphQuery } from './graph/graph';
import { historyQuery } from './history/history';
import { latestQuery } from './latest/latest';
import { queriesOf, settingsOf, type RequestedQuery } from './request';
import { withNotices } from './shared/series-fields';
import { sqlQuery } from './sql/sql';
import { twinMakerQueries } from './twinmaker/queries';
import { unusedFieldNotices } from './unused-fields';

const ownQueries: Readonly<Record<QueryType, QueryHandler>> = {
  graph: graphQuery,
  history: historyQuery,
  latest: latestQuery,
  alarms: alarmsQuery,
  sql: sqlQuery,
};

const handlers = new Map(Object.entries({ ...ownQueries, ...twinMakerQueries }));

function handlerFor(queryType: string): QueryHandler {
  const handler = handlers.get(queryType);
  if (handler) return handler;
  const hint = didYouMean(queryType, handlers.keys()) || `; the types are ${queryTypes.join(', ')}`;
  throw new TwinscopeError('invalid', `unknown queryType "${queryType}"${hint}`);
}

function resultOf(refId: string, { frames, failures = [] }: Answer): QueryResult {
  const encoded = frames.map((frame: Frame) => frameToJson({ ...frame, refId }));
  const [first] = failures;
  if (!first) return { status: 200, frames: encoded };
  return {
    status: statusOf(first),
    frames: encoded,
    error: [...new Set(failures.map(({ message }) => message))].join('; '),
    errorSource: first.kind === 'internal' ? 'plugin' : 'downstream',
  };
}

/** Answers the body of `/api/query`. A query that fails does so alone. */
export type QueryRunner = (body: unknown, signal: AbortSignal) => Promise<QueryResponse>;

export function createQueryRunner(sources: Sources, gate: QueryGate): QueryRunner {
  const counts = new Counter({
    name: 'twinscope_queries_total',
    help: 'Queries to /api/query, by type and by "ok" or the kind of error.',
    labelNames: ['type', 'outcome'],
    registers: [sources.metrics],
  });
  const durations = new Histogram({
    name: 'twinscope_query_duration_seconds',
    help: 'Time of a query to /api/query, its wait included.',
    labelNames: ['type'],
    registers: [sources.metrics],
  });

  async function run({ refId, model }: RequestedQuery, now: number, outer: AbortSignal): Promise<QueryResult> {
    const stopTimer = durations.startTimer();
    let type = 'unknown';
    let answer: Answer;
    try {
      // A rule's saved model gets no editor defaults.
      const { queryType = model.statement && !model.properties ? 'graph' : 'history', ...settings } = settingsOf(
        model,
        now,
      );
      const handler = handlerFor(queryType);
      type = queryType;
      answer = await gate.run(outer, (signal) => handler(model, { ...sources, ...settings, signal }));
      answer = { ...answer, frames: withNotices(answer.frames, unusedFieldNotices(queryType, model)) };
    } catch (thrown) {
      const error = asTwinscopeError(thrown);
      if (error.kind === 'internal') sources.log.error({ type, err: error.cause ?? error }, 'query failed');
      answer = { frames: [], failures: [error] };
    }
    stopTimer({ type });
    counts.inc({ type, outcome: answer.failures?.[0]?.kind ?? 'ok' });
    return resultOf(refId, answer);
  }

  return async (body, signal) => {
    const now = Date.now();
    const results = queriesOf(body, sources.limits).map(
      async (query) => [query.refId, await run(query, now, signal)] as const,
    );
    return { results: Object.fromEntries(await Promise.all(results)) };
  };
}
