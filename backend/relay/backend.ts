import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { messageOf, TwinscopeError } from '../contract/error';
import { unreachableMessage } from '../contract/health';
import { isJsonObject, parseJson, stringifyJson, type Json, type JsonObject } from '../contract/json';
import { defaultLimits } from '../contract/limits';
import { holdResultBytes } from '../contract/result-memory';
import type { PluginContext } from './messages';

export interface BackendReply {
  readonly status: number;
  readonly body: Buffer;
}

/** Parses what Grafana or the backend wrote; undefined if it is not a JSON object. */
export function objectIn(bytes: Buffer): JsonObject | undefined {
  try {
    const parsed: Json = parseJson(bytes.toString(), { ...defaultLimits, jsonDepth: 1000 });
    return isJsonObject(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/** Reads a reply, as far as the query that has the signal has room for it. */
async function bodyOf(response: IncomingMessage, signal: AbortSignal): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    bytes += chunk.length;
    holdResultBytes(signal, response, bytes);
  }
  return Buffer.concat(chunks);
}

/** The backend of one data source. Grafana sends the settings with every call, so nothing is kept between calls. */
export class Backend {
  /** Without any credentials that the setting holds. */
  readonly url: string;
  readonly workspaceId?: string;
  private readonly token?: string;

  constructor(context: PluginContext | null) {
    const settings = context?.dataSourceInstanceSettings;
    const url = settings?.url.trim() ?? '';
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
      throw new TwinscopeError(
        'invalid',
        "The data source's URL must be the backend's address, such as http://localhost:8470.",
      );
    }
    const { origin, pathname } = new URL(url);
    this.url = origin + pathname.replace(/\/+$/, '');
    const workspaceId = settings && objectIn(settings.jsonData)?.workspaceId;
    this.workspaceId = typeof workspaceId === 'string' && workspaceId !== '' ? workspaceId : undefined;
    this.token = settings?.decryptedSecureJsonData.token?.trim();
  }

  async lookUp(name: string, parameters: URLSearchParams, signal: AbortSignal): Promise<BackendReply> {
    if (this.workspaceId && !parameters.get('workspaceId')) parameters.set('workspaceId', this.workspaceId);
    return this.call('GET', `/api/lookup/${name}?${parameters}`, undefined, signal);
  }

  async query(request: object, signal: AbortSignal): Promise<BackendReply> {
    return this.call('POST', '/api/query', stringifyJson(request), signal);
  }

  private async call(
    method: string,
    path: string,
    body: string | undefined,
    signal: AbortSignal,
  ): Promise<BackendReply> {
    const target = new URL(this.url + path);
    const headers = {
      'content-type': 'application/json',
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    const send = (): Promise<IncomingMessage> =>
      new Promise((resolve, reject) => {
        const request = (target.protocol === 'https:' ? https : http).request(
          target,
          { method, headers, signal },
          resolve,
        );
        // A kept connection may have been closed meanwhile. Every call only reads, so it is safe to send again.
        request.on('error', (error) => (request.reusedSocket && !signal.aborted ? resolve(send()) : reject(error)));
        request.end(body);
      });
    try {
      const response = await send();
      return { status: response.statusCode ?? 502, body: await bodyOf(response, signal) };
    } catch (error) {
      if (error instanceof TwinscopeError) throw error;
      const reason = signal.aborted ? 'no answer in time' : messageOf(error) || (error as NodeJS.ErrnoException).code;
      throw new TwinscopeError('unavailable', unreachableMessage(this.url, reason ?? 'no answer'));
    }
  }
}
