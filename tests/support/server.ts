import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { cliFile, scratchFolder } from './paths';

/**
 * Starts any program. `output` grows as it prints, and `exited` waits for all that hold its output open.
 * With `group`, the clean-up after a failed test also ends what the program started.
 */
export function launch(command, { env = {}, cwd = undefined, group = false } = {}) {
  const child = spawn(command[0], command.slice(1), { env: { ...process.env, ...env }, cwd, detached: group });
  const started = group ? { kill: (signal) => process.kill(-child.pid, signal) } : child;
  globalThis.startedProcesses?.add(started);
  child.on('close', () => globalThis.startedProcesses?.delete(started));
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  return { child, output, exited };
}

/** Runs any program to its end: `{code, stdout, stderr}`. */
export function run(command, { input = '', ...options } = {}) {
  const { child, exited } = launch(command, options);
  child.stdin.on('error', () => undefined).end(input);
  return exited;
}

/** Runs the built `twinscope` command to its end. */
export function twinscope(args, options = {}) {
  return run([process.execPath, cliFile, ...args], options);
}

/**
 * Starts the built server as a process of its own, on a free loopback port, and waits until it is ready.
 * `config` is the configuration file's content; `command` replaces `node twinscope.cjs`.
 */
export function startServer(options = {}) {
  return launchServer(options).ready;
}

/** `startServer` without the wait: what `launch` gives, and `ready`, a promise of the server. */
export function launchServer({
  data = scratchFolder(),
  port = 0,
  args = [],
  config = undefined,
  token = undefined,
  readToken = undefined,
  env = {},
  cwd = undefined,
  command = [process.execPath, cliFile],
} = {}) {
  const flags = ['--data', data, '--port', String(port), ...args];
  if (config) {
    flags.push('--config', path.join(scratchFolder(), 'config.json'));
    writeFileSync(flags.at(-1), JSON.stringify(config));
  }
  const tokens = { TWINSCOPE_TOKEN: token, TWINSCOPE_READ_TOKEN: readToken };
  const launched = launch([...command, 'serve', ...flags], { env: { ...tokens, ...env }, cwd });
  return { ...launched, ready: whenReady(launched, data, token) };
}

async function whenReady({ child, output, exited }, data, token) {
  const url = await new Promise((resolve, reject) => {
    child.stdout.on('data', () => {
      const ready = /is ready\. .* at (\S+)\n/.exec(output.stdout);
      if (ready) resolve(ready[1]);
    });
    exited.then(({ stderr }) => reject(new Error(`the server did not start: ${stderr}`)), reject);
  });

  return {
    url,
    port: Number(new URL(url).port),
    mqttUrl: /MQTT broker: (\S+)/.exec(output.stdout)?.[1],
    data,
    pid: child.pid,
    output,
    exited,
    ...clientOf(url, token),
    /** `call`, `aws`, `cli` and `query` for the holder of another token. */
    as: (other) => clientOf(url, other),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

function clientOf(url, token) {
  /** `{status, headers, body}`, the body parsed if it is JSON. */
  async function call(method, route, body = undefined, headers = {}) {
    const response = await fetch(url + route, {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: body === undefined || typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json') && text !== '';
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  return {
    call,
    /** The settings of any AWS client for this server. */
    aws: {
      endpoint: url,
      region: 'us-east-1',
      credentials: { accessKeyId: 'test', secretAccessKey: token ?? 'test' },
      disableHostPrefix: true,
      maxAttempts: 1,
    },
    /** Runs a command against this server. */
    cli: (...args) => twinscope(args, { env: { TWINSCOPE_URL: url, TWINSCOPE_TOKEN: token } }),
    /** The result of one query to `/api/query`: `{status, frames, error}`. */
    async query(query, { from = 0, to = Date.now() } = {}) {
      const { body } = await call('POST', '/api/query', { from, to, queries: [{ refId: 'A', ...query }] });
      if (!body.results) throw new Error(`the whole request failed: ${JSON.stringify(body)}`);
      return body.results.A;
    },
  };
}

/** A loopback port on which nothing listens. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Retries an assertion until it holds, and gives its value. */
export async function eventually(check, timeoutMs = 60_000) {
  for (const deadline = Date.now() + timeoutMs; ;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}
