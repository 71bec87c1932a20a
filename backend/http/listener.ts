import http, { type RequestListener } from 'node:http';
import http2, { type Http2ServerRequest, type Http2ServerResponse, type Http2Session } from 'node:http2';
import https from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { messageOf, TwinscopeError } from '../contract/error';

/** How long requests under way get to finish when the server stops. */
const GRACE_MS = 5000;
/** Longer than the idle time of common clients and proxies, so that they close first and never write to a dead socket. */
const KEEP_ALIVE_MS = 120_000;

/** While the server stops, connections are closed as they fall idle. */
const IDLE_SWEEP_MS = 50;
/** How every HTTP/2 connection starts. */
const HTTP2_PREFACE = 'PRI ';

const settings = {
  // An upload may take hours; its headers may not.
  requestTimeout: 0,
  headersTimeout: 60_000,
  keepAliveTimeout: KEEP_ALIVE_MS,
  // An import names its columns in the query string, and a table may have over a thousand.
  maxHeaderSize: 256 * 1024,
};

export interface ListenOptions {
  readonly host: string;
  readonly port: number;
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer };
}

export interface Listener {
  readonly port: number;
  close(): Promise<void>;
}

type Http2Listener = (request: Http2ServerRequest, response: Http2ServerResponse) => void;

function listenError(error: NodeJS.ErrnoException, { host, port }: ListenOptions): TwinscopeError {
  const reason =
    error.code === 'EADDRINUSE'
      ? 'the port is in use; stop what uses it, or choose another with --port'
      : messageOf(error);
  return new TwinscopeError('unavailable', `cannot listen on ${host}:${port}: ${reason}`);
}

/** Serves HTTP/1.1 and, on the same port, the HTTP/2 that AWS's Kinesis client speaks without asking. */
export async function listen(handler: RequestListener, options: ListenOptions): Promise<Listener> {
  const server = options.tls
    ? https.createServer({ ...settings, ...options.tls, ALPNProtocols: ['http/1.1', 'h2'] }, handler)
    : http.createServer(settings, handler);
  const http2Server = http2.createServer(handler as unknown as Http2Listener);

  const sessions = new Set<Http2Session>();
  http2Server.on('session', (session) => {
    sessions.add(session);
    session.setTimeout(KEEP_ALIVE_MS, () => session.close());
    session.on('close', () => sessions.delete(session));
  });

  const event = options.tls ? 'secureConnection' : 'connection';
  const [serveHttp1] = server.listeners(event);
  /** Sockets that have not yet sent the first bytes, which tell their protocol. */
  const undecided = new Set<Socket>();
  server.removeAllListeners(event).on(event, (socket: Socket) => {
    const drop = (): void => void socket.destroy();
    undecided.add(socket);
    socket.setTimeout(settings.headersTimeout).on('timeout', drop).on('error', drop);
    socket.once('close', () => undecided.delete(socket));
    socket.once('data', (start: Buffer) => {
      undecided.delete(socket);
      socket.setTimeout(0).off('timeout', drop).pause().unshift(start);
      if (start.toString('latin1', 0, HTTP2_PREFACE.length) === HTTP2_PREFACE)
        return void http2Server.emit('connection', socket);
      serveHttp1?.call(server, socket);
      socket.resume();
    });
  });

  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) => reject(listenError(error, options)));
    server.listen(options.port, options.host, resolve);
  });

  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of undecided) socket.destroy();
      for (const session of sessions) session.close();
      const sweep = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
      const deadline = setTimeout(() => {
        server.closeAllConnections();
        for (const session of sessions) session.destroy();
      }, GRACE_MS);
      await closed;
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
