import type { IncomingMessage } from 'node:http';
import { isIPv4 } from 'node:net';
import { anonymous, Caller } from '../contract/access';
import { TwinscopeError } from '../contract/error';
import type { Runtime } from '../contract/runtime';
import type { Route } from './route';
import { readSignature, type RequestHead } from './signature';
import { Throttle } from './throttle';
import type { Tokens } from './tokens';

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase();
  return isIPv4(name) ? name.startsWith('127.') : ['::1', '[::1]'].includes(name) || /(^|\.)localhost$/.test(name);
}

/** The host and port that a request was addressed to, in HTTP/1 or HTTP/2. */
export function authorityOf({ headers }: RequestHead): string {
  return String(headers.host ?? headers[':authority'] ?? '');
}

export function queryOf({ url }: RequestHead): URLSearchParams {
  return new URLSearchParams(url?.split(/\?(.*)/s)[1]);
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

function bearerOf({ headers }: RequestHead): string | undefined {
  return /^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1];
}

function admit(route: Route, caller: Caller | undefined, credential: string): Caller {
  if (!caller) throw new TwinscopeError('unauthenticated', `wrong token: ${credential} is not a token of this server`);
  if (route.access !== 'public' && route.access !== 'token') caller.require(route.access, route.name);
  if ((route.limits ?? 'refused') === 'refused')
    caller.requireNoLimits(`${route.name}, which concerns the whole server,`);
  return caller;
}

/** The rest of the check of a signed request. A signature covers the body, so this runs on it before anything else. */
export type SignatureCheck = (body: Buffer) => Caller | Promise<Caller>;

/** The caller of a public route, who has shown no token and reaches nothing. */
const stranger = new Caller(anonymous.name, 'read', { workspaces: [] });

/** The one access check, for every route and for MQTT. */
export class Access {
  private readonly throttle: Throttle;

  constructor(
    private readonly tokens: Tokens,
    runtime: Runtime,
  ) {
    this.throttle = new Throttle(runtime);
  }

  /** No token is set, so whoever reaches the server may do anything. */
  get isOpen(): boolean {
    return this.tokens.isEmpty;
  }

  /** Whom an MQTT password stands for. */
  async authorize(password: string | undefined, address: string | undefined): Promise<Caller | undefined> {
    if (this.isOpen) return anonymous;
    if (!password) return undefined;
    const caller = this.tokens.callerWith(password);
    await this.throttle.delayFor(address, caller);
    return caller;
  }

  /** Throws unless the caller may use the route. */
  check(route: Route, request: IncomingMessage): Caller | Promise<Caller> | SignatureCheck {
    if (this.isOpen) {
      refuseOtherSites(request);
      return anonymous;
    }
    if (route.access === 'public') return stranger;

    const address = request.socket.remoteAddress;
    const { credentials } = route.protocol;
    const secret = credentials?.tokenOf(request.headers, queryOf(request)) ?? bearerOf(request);
    if (secret !== undefined) {
      const credential = credentials ? 'the token or password' : 'the bearer token';
      return this.admitInTurn(route, address, this.tokens.callerWith(secret), credential);
    }
    // Large bodies are not buffered for a caller who has proved nothing yet.
    const takesSignature = route.body === undefined && !credentials;
    if (!takesSignature || !request.headers.authorization?.startsWith('AWS4-HMAC-SHA256 ')) {
      const ways = takesSignature ? 'a bearer token, or as the SigV4 secret key' : 'a bearer token';
      throw new TwinscopeError('unauthenticated', `this server needs a token; send it as ${credentials?.ways ?? ways}`);
    }

    const signature = readSignature(request);
    return (body) => {
      const found = this.tokens.signer(signature.accessKeyId, signature.over(body));
      const credential = 'the secret key behind the signature (or the request was altered)';
      return this.admitInTurn(route, address, found, credential);
    };
  }

  private admitInTurn(
    route: Route,
    address: string | undefined,
    caller: Caller | undefined,
    credential: string,
  ): Caller | Promise<Caller> {
    const delay = this.throttle.delayFor(address, caller);
    return delay ? delay.then(() => admit(route, caller, credential)) : admit(route, caller, credential);
  }
}
