import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** What a handler returns for anything but a plain 200 with JSON. */
export class Answer {
  constructor(
    readonly status,
    readonly body,
    readonly headers = {},
  ) {}
}

export const never = () => new Promise(() => undefined);

/** A loopback server that records its requests and answers with `handle`, which a test may replace. */
export async function standIn(handle) {
  const self = { handle, requests: [], open: 0, mostOpen: 0, url: '', port: 0, close };
  const server = createServer(async (request, response) => {
    self.mostOpen = Math.max(self.mostOpen, ++self.open);
    response.on('close', () => self.open--);
    const body = await text(request);
    const json = /^[[{]/.test(body) ? JSON.parse(body) : undefined;
    const seen = { url: request.url, headers: request.headers, body, json };
    self.requests.push(seen);
    const result = await self.handle(seen);
    const answer = result instanceof Answer ? result : new Answer(200, result);
    response.writeHead(answer.status, answer.headers);
    response.end(typeof answer.body === 'string' ? answer.body : JSON.stringify(answer.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  self.port = server.address().port;
  self.url = `http://127.0.0.1:${self.port}`;
  function close() {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  }
  return self;
}

/** Serves a Lambda handler as the Invoke API does, and as a plain HTTP connector would. */
export function hosting(handler) {
  return async ({ url, json }) => {
    try {
      return await handler(json);
    } catch (error) {
      const body = { errorType: error.name, errorMessage: error.message };
      return url.endsWith('/invocations')
        ? new Answer(200, body, { 'x-amz-function-error': 'Unhandled' })
        : new Answer(500, body);
    }
  };
}

export function awsError(status, name, message = name) {
  return new Answer(status, { __type: `com.amazonaws#${name}`, message }, { 'x-amzn-errortype': name });
}

/** The settings of a connector that speaks to `server` through AWS's SDK. */
export function awsAt(server) {
  return {
    endpoint: server.url,
    region: 'us-east-1',
    credentials: { accessKeyId: 'test', secretAccessKey: 'the-secret-key' },
  };
}
