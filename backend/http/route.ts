import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { TwinscopeError } from '../contract/error';
import type { Json } from '../contract/json';
import type { LimitName } from '../contract/limits';
import type { RequestMemory } from '../contract/result-memory';

/** One request, after the access check. */
export interface RouteCall {
  /** The path's parameters, decoded. */
  readonly params: Readonly<Record<string, string>>;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  /** The scheme, host and port that the caller used. */
  readonly origin: string;
  /** Aborted when the caller hangs up, and for a query at its timeout. */
  readonly signal: AbortSignal;
  /** Counts the request's results until its reply has been sent. */
  readonly memory: RequestMemory;
  /** The body, decompressed. It is empty for an `upload` route. */
  readonly body: Buffer;
  /** The body as JSON; an empty body reads as `{}`. */
  json(): Json;
  /** The unread body of an `upload` route. */
  readonly stream: Readable;
}

/** A reply that is not a plain 200 with JSON. */
export class Reply {
  constructor(
    readonly body: string | Uint8Array | Uint8Array[] | Readable,
    readonly headers: Readonly<Record<string, string>> = {},
    readonly status = 200,
  ) {}
}

/** How one wire protocol labels its replies and spells its errors. */
export interface Protocol {
  readonly contentType: string;
  failure(error: TwinscopeError): Reply;
}

export interface Route {
  /** The operation, for logs and metrics. */
  readonly name: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** An Express path. */
  readonly path: string;
  /** For `POST /`: the `X-Amz-Target` that selects this route. `PREFIX.*` takes what no other route names. */
  readonly target?: string;
  /** The least that a caller must be allowed. A route that can change anything is `write`. */
  readonly access: 'public' | 'read' | 'write';
  readonly protocol: Protocol;
  /** Counts against `limits.concurrentQueries`, `limits.queryTimeoutMs` and `limits.resultMemoryBytes`. */
  readonly isQuery?: boolean;
  /** The limit on its body, if not `bodyBytes`; or `upload`, where the handler reads and bounds the stream itself. */
  readonly body?: LimitName | 'upload';
  /** Gives a `Reply`, or a value to send as JSON. */
  handle(call: RouteCall): unknown;
}
