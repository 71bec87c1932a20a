import { createHash, timingSafeEqual } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { TwinscopeError } from '../contract/error';
import type { Route } from './route';
import { readSignature, type RequestHead } from './signature';

export type Grant = 'read' | 'write';

export type Tokens = { readonly [Level in Grant]?: string };

function equalInConstantTime(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase();
  return isIPv4(name) ? name.startsWith('127.') : ['::1', '[::1]'].includes(name) || /(^|\.)localhost$/.test(name);
}

/** The host and port that a request was addressed to, in HTTP/1 or HTTP/2. */
export function authorityOf({ headers }: RequestHead): string {
  return String(headers.host ?? headers[':authority'] ?? '');
}

/** Without a token, only a browser's own rules keep other sites out, and DNS rebinding gets around those. */
function refuseOtherSites(request: RequestHead): void {
  const authority = authorityOf(request);
  const advice = 'with no token set, the server answers only to loopback; set TWINSCOPE_TOKEN to lift this';
  if (!isLoopback(authority.replace(/:\d+$/, ''))) {
    throw new TwinscopeError('forbidden', `the Host "${authority}" is refused: ${advice}`);
  }
  const { origin } = request.headers;
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== authority) {
    throw new TwinscopeError('forbidden', `the Origin "${origin}" is refused: ${advice}`);
  }
}

function requireGrant(route: Route, grant: Grant | undefined, credential: string): void {
  if (!grant) throw new TwinscopeError('unauthenticated', `wrong token: ${credential} is not a token of this server`);
  if (route.access === 'write' && grant === 'read') {
    throw new TwinscopeError('forbidden', `${route.name} needs TWINSCOPE_TOKEN; the read token may only read`);
  }
}

/** The one access check, for every route and for MQTT. */
export class Access {
  private readonly tokens: readonly (readonly [Grant, string])[];

  constructor(tokens: Tokens) {
    this.tokens = (['write', 'read'] as const).flatMap((grant) => (tokens[grant] ? [[grant, tokens[grant]]] : []));
  }

  /** No token is set, so whoever reaches the server may do anything. */
  get isOpen(): boolean {
    return this.tokens.length === 0;
  }

  /** What a bearer token or an MQTT password allows. */
  grantFor(secret: string | undefined): Grant | undefined {
    return this.isOpen ? 'write' : this.tokens.find(([, token]) => equalInConstantTime(token, secret ?? ''))?.[0];
  }

  /**
   * Throws unless the caller may use the route. A signature covers the body, so for a signed request the rest of the
   * check is returned, to be run on the body before anything else is.
   */
  check(route: Route, request: RequestHead): ((body: Buffer) => Promise<void>) | undefined {
    if (this.isOpen) return void refuseOtherSites(request);
    if (route.access === 'public') return undefined;

    const authorization = request.headers.authorization ?? '';
    const bearer = /^Bearer +(.*)$/i.exec(authorization)?.[1];
    if (bearer !== undefined) return void requireGrant(route, this.grantFor(bearer), 'the bearer token');
    // Large bodies are not buffered for a caller who has proved nothing yet.
    if (!authorization.startsWith('AWS4-HMAC-SHA256 ') || route.body !== undefined) {
      const ways = route.body === undefined ? 'a bearer token, or as the SigV4 secret key' : 'a bearer token';
      throw new TwinscopeError('unauthenticated', `this server needs a token; send it as ${ways}`);
    }

    const signature = readSignature(request);
    return async (body) => {
      let found: Grant | undefined;
      for (const [grant, token] of this.tokens) {
        if (!found && equalInConstantTime(await signature.expected(token, body), signature.claimed)) found = grant;
      }
      requireGrant(route, found, 'the secret key behind the signature (or the request was altered)');
    };
  }
}
