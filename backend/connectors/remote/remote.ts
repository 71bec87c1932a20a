import pLimit, { type LimitFunction } from 'p-limit';
import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import { formatDuration } from '../../contract/time';
import type { Owner } from '../history-reader';

const MESSAGE_LENGTH = 2000;

/** Shorter texts are no secrets, and blanking them would garble a message. */
const SHORTEST_SECRET = 4;

interface RemoteSettings {
  readonly name: string;
  /** Milliseconds. */
  readonly timeout: number;
  readonly concurrency: number;
}

/** Names the entities that a call is for, as its failure will. */
export function subjectOf(reads: readonly Owner[]): string {
  const others = new Set(reads.map(({ entity }) => entity)).size - 1;
  return `the entity "${reads[0]!.entity.entityId}"${others > 0 ? ` and ${others} more` : ''}`;
}

/** Settles as `work` does, or rejects as soon as the signal aborts. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  // A signal of its own, since Node warns about more than ten listeners on one.
  const own = AbortSignal.any([signal]);
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(own.reason as Error);
    if (own.aborted) stop();
    own.addEventListener('abort', stop);
    void work.then(resolve, reject).finally(() => own.removeEventListener('abort', stop));
  });
}

/** Reads a reply's body, up to `limits.connectorReplyBytes`. */
export async function collectReply(body: AsyncIterable<Uint8Array>, limits: Limits): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limits.connectorReplyBytes) {
      throw limitError(limits, 'connectorReplyBytes', 'its reply is too large', { kind: 'connectorFailure' });
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Calls to another server: so many at once, each for so long, and with failures that are fit to show. */
export class Remote {
  private readonly slots: LimitFunction;
  private readonly secrets: readonly string[];

  constructor(
    private readonly settings: RemoteSettings,
    secrets: readonly (string | undefined)[],
  ) {
    this.slots = pLimit(settings.concurrency);
    this.secrets = secrets
      .filter((secret): secret is string => secret !== undefined && secret.length >= SHORTEST_SECRET)
      .sort((a, b) => b.length - a.length);
  }

  /** The time allowed includes the wait for a slot, so a server that hangs holds no caller longer than that. */
  async call<Result>(
    subject: string,
    signal: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), this.settings.timeout);
    const either = signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal;
    try {
      const running = this.slots(() => {
        either.throwIfAborted();
        return unlessAborted(work(either), either);
      });
      return await unlessAborted(running, either);
    } catch (error) {
      signal?.throwIfAborted();
      if (deadline.signal.aborted) {
        const reason = `no answer within ${formatDuration(this.settings.timeout)} (its timeout)`;
        throw this.failure(subject, new TwinscopeError('connectorTimeout', reason));
      }
      throw error instanceof TwinscopeError && error.kind === 'limit' ? error : this.failure(subject, error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** It has no `cause`, because the error of an HTTP client may hold its request. */
  failure(subject: string, error: unknown): TwinscopeError {
    const kind = error instanceof TwinscopeError ? error.kind : 'connectorFailure';
    const reason = this.sanitize(messageOf(error));
    return new TwinscopeError(kind, `the connector "${this.settings.name}" failed for ${subject}: ${reason}`);
  }

  /** A server may echo what it was sent; AWS does when a signature is wrong. */
  sanitize(message: string): string {
    const clean = this.secrets
      .reduce((text, secret) => text.replaceAll(secret, '[secret]'), message)
      .replace(/(x-amz-security-token:)\S+/gi, '$1[secret]');
    return clean.length > MESSAGE_LENGTH ? `${clean.slice(0, MESSAGE_LENGTH)}...` : clean;
  }
}
