import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { Counter, Histogram } from 'prom-client';
import { asTwinscopeError, TwinscopeError } from '../contract/error';
import { parseJson, stringifyJson } from '../contract/json';
import { authorityOf, type Access } from './access';
import { decompress, readBody, bodyText } from './body';
import { Reply, type RouteCall, type Route } from './route';
import type { Services } from './services';

/** How long a caller that is still sending gets to read its refusal. */
const LINGER_MS = 5000;

type Params = Readonly<Record<string, string>>;

/** Takes one request through the access check, the limits and its route's handler. */
export type Exchange = (route: Route, request: IncomingMessage, response: ServerResponse, params?: Params) => void;

async function send(response: ServerResponse, route: Route, { status, headers, body }: Reply): Promise<void> {
  const streamed = body instanceof Readable;
  response.writeHead(status, {
    'content-type': route.protocol.contentType,
    'x-content-type-options': 'nosniff',
    'x-amzn-requestid': randomUUID(),
    ...(streamed ? undefined : { 'content-length': Buffer.byteLength(body) }),
    ...headers,
  });
  // A stream that fails ends the connection, so the caller cannot take a part for the whole.
  if (streamed) return pipeline(body, response);
  if (response.req.complete) return void response.end(body);
  // Closing a connection with unread input resets it, and the caller would see that in place of the reply.
  response.write(body);
  await finished(response.req.resume(), { signal: AbortSignal.timeout(LINGER_MS) }).catch(() => undefined);
  response.end();
}

export function createExchange({ limits, log, metrics, gate }: Services, access: Access): Exchange {
  const requests = new Counter({
    name: 'twinscope_http_requests_total',
    help: 'Requests answered.',
    labelNames: ['operation', 'status'],
    registers: [metrics],
  });
  const durations = new Histogram({
    name: 'twinscope_http_request_duration_seconds',
    help: 'Time from a request to its reply.',
    labelNames: ['operation'],
    registers: [metrics],
  });

  async function answer(
    route: Route,
    request: IncomingMessage,
    params: Params,
    hangUp: AbortController,
  ): Promise<Reply> {
    const checkBody = access.check(route, request);
    let body: Buffer = Buffer.alloc(0);
    if (route.body !== 'upload') {
      const limit = route.body ?? 'bodyBytes';
      body = await readBody(request, limits, limit);
      if (checkBody) await checkBody(body);
      const encoding = request.headers['content-encoding'];
      if (encoding) body = await decompress(body, encoding, limits, limit);
    }
    const valueLimit = route.body === 'modelBytes' ? 'modelValues' : 'jsonValues';
    const call: RouteCall = {
      params,
      query: new URLSearchParams(request.url?.split(/\?(.*)/s)[1]),
      headers: request.headers,
      origin: `${'encrypted' in request.socket ? 'https' : 'http'}://${authorityOf(request)}`,
      // Node makes a signal at its first use, at a cost that most writes can do without.
      get signal() {
        return hangUp.signal;
      },
      body,
      json: () => (body.length === 0 ? {} : parseJson(bodyText(body), limits, valueLimit)),
      stream: request,
    };
    const result = await (route.isQuery
      ? gate.run(call.signal, (signal) => route.handle({ ...call, signal }))
      : route.handle(call));
    return result instanceof Reply ? result : new Reply(Buffer.from(stringifyJson(result ?? {})));
  }

  return (route, request, response, params = {}) => {
    const operation = route.name;
    const started = performance.now();
    const hangUp = new AbortController();
    let answered = false;
    response.on('close', () => {
      if (!answered) hangUp.abort(new TwinscopeError('cancelled', 'the caller hung up'));
    });

    answer(route, request, params, hangUp)
      .catch((thrown: unknown) => {
        const error = asTwinscopeError(hangUp.signal.aborted ? hangUp.signal.reason : thrown);
        if (error.kind === 'internal') log.error({ operation, err: error.cause ?? error }, 'request failed');
        else if (error.kind === 'unavailable') log.error({ operation }, error.message);
        else log.debug({ operation, kind: error.kind }, error.message);
        return route.protocol.failure(error);
      })
      .then(async (reply) => {
        const ms = performance.now() - started;
        requests.inc({ operation, status: reply.status });
        durations.observe({ operation }, ms / 1000);
        log.debug({ operation, status: reply.status, ms }, 'request');
        await send(response, route, reply);
        answered = true;
      })
      .catch((error: unknown) => {
        log.warn({ operation, err: error }, 'a reply was cut short');
        response.destroy();
      });
  };
}
