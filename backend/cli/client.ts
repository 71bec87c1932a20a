import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Option, type Command } from 'commander';
import { messageOf, TwinscopeError, type ErrorBody } from '../contract/error';
import { parseJson, stringifyJson } from '../contract/json';
import { defaultLimits } from '../contract/limits';
import { DEFAULT_PORT } from '../contract/version';

export interface ServerAddress {
  readonly url: string;
  readonly token?: string;
}

/** Gives a command the `--url` and `--token` of the server that it talks to. */
export function withServerOptions(command: Command): Command {
  return command
    .addOption(new Option('--url <URL>', 'the server').env('TWINSCOPE_URL').default(`http://127.0.0.1:${DEFAULT_PORT}`))
    .addOption(new Option('--token <TOKEN>', "the server's token").env('TWINSCOPE_TOKEN'));
}

async function failureOf(response: IncomingMessage): Promise<TwinscopeError> {
  const body = await text(response);
  try {
    const { kind = 'invalid', message } = JSON.parse(body) as Partial<ErrorBody>;
    if (message) return new TwinscopeError(kind, message);
  } catch {
    // Something other than Twinscope answered.
  }
  return new TwinscopeError('unavailable', `the server answered with status ${response.statusCode}; check --url`);
}

/** Calls a running server. It uses `node:http`, since `fetch` gives up on a reply after five minutes. */
export class Client {
  constructor(private readonly server: ServerAddress) {}

  /** Sends a stream as it is and anything else as JSON. Gives the unread reply, or throws the server's error. */
  async send(method: string, path: string, body?: unknown): Promise<IncomingMessage> {
    const { url, token = process.env.TWINSCOPE_READ_TOKEN } = this.server;
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
      throw new TwinscopeError('invalid', `--url must be an http:// or https:// address, not "${url}"`);
    }
    const target = new URL(url.replace(/\/+$/, '') + path);
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = (target.protocol === 'https:' ? https : http).request(target, { method, headers, agent: false });
      request.on('response', resolve).on('error', (error) => {
        const reason = messageOf(error) || String((error as NodeJS.ErrnoException).code);
        const advice = 'start it with "twinscope serve", or give --url';
        reject(new TwinscopeError('unavailable', `cannot reach the server at ${target.origin} (${reason}); ${advice}`));
      });
      if (!(body instanceof Readable)) return void request.end(body === undefined ? undefined : stringifyJson(body));
      body.on('error', (error) => {
        reject(error);
        request.destroy();
      });
      body.pipe(request);
    });
    if ((response.statusCode ?? 500) >= 300) throw await failureOf(response);
    return response;
  }

  async json<Result>(method: string, path: string, body?: unknown): Promise<Result> {
    const reply = await text(await this.send(method, path, body));
    return parseJson(reply || '{}', { ...defaultLimits, jsonDepth: Infinity }) as Result;
  }
}
