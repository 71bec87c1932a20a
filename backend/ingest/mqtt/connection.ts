import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { limitError, type Limits } from '../../contract/limits';
import type { Backlog } from '../backlog';
import type { Framer } from './framer';

/** How long a peer gets to read the last acknowledgements. */
export const LINGER_MS = 1000;

/**
 * Stands between a socket and an MQTT library. Both libraries either acknowledge a message at once, or read no further
 * until it is dealt with. So they acknowledge at once, and what they write is held here until the messages before it
 * are durable: many are in flight, and their acknowledgements leave in order.
 */
export class Connection extends Duplex {
  /** May deal with the first of some whole packets itself. It gives the rest, which go to the library. */
  shortcut?: (packets: Buffer) => Buffer;
  private readonly unread: Buffer[] = [];
  private state: 'reading' | 'waiting' | 'stopped' = 'reading';
  /** Whether the library has asked for more input. */
  private wanted = false;
  private ended = false;
  /** What must be durable before the next write leaves. */
  private awaited: Promise<unknown>[] = [];
  /** Settles when all that was written so far has gone to the socket. */
  private sent: Promise<unknown> = Promise.resolve();
  private heldBytes = 0;

  constructor(
    readonly socket: Socket,
    framer: Framer,
    private readonly backlog: Backlog,
    private readonly limits: Limits,
  ) {
    // With no reading ahead, `_read` means that the library has taken all that it was given.
    super({ allowHalfOpen: false, readableHighWaterMark: 1 });
    socket.setNoDelay(true);
    socket.on('data', (chunk: Buffer) => {
      if (this.state === 'stopped') return;
      try {
        for (const packets of framer.split(chunk)) this.unread.push(packets);
        this.feed();
      } catch (error) {
        this.destroy(error as Error);
      }
    });
    socket.on('error', (error) => this.destroy(error));
    socket.on('close', () => {
      this.ended = true;
      this.feed();
    });
  }

  /** Nothing written from now on leaves before `durable` resolves. If it rejects, nothing leaves at all. */
  holdUntil(durable: Promise<unknown>): void {
    if (this.awaited.at(-1) !== durable) this.awaited.push(durable);
  }

  /** Passes on no more input, and resolves when all that was held has been sent. */
  async finish(): Promise<void> {
    this.state = 'stopped';
    // The library may still be working through what it was given.
    let lastSent;
    do {
      lastSent = this.sent;
      await lastSent.catch(() => undefined);
      await new Promise(setImmediate);
    } while (lastSent !== this.sent);
  }

  override _read(): void {
    // Aedes reads from inside its parser's callback, and bytes that were ready at once would re-enter that parser.
    process.nextTick(() => {
      this.wanted = true;
      this.feed();
    });
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error) => void): void {
    const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk));
    this.heldBytes += bytes.length;
    // To wait for a slow subscriber would slow every publisher.
    if (this.heldBytes + this.socket.writableLength > this.limits.pendingBytes) {
      return done(limitError(this.limits, 'pendingBytes', 'the subscriber has fallen too far behind'));
    }
    this.sent = Promise.all([this.sent, ...this.awaited]).then(() => {
      this.heldBytes -= bytes.length;
      if (this.socket.writable) this.socket.write(bytes);
    });
    this.sent.catch((error: Error) => this.destroy(error));
    this.awaited = [];
    done();
  }

  override _final(done: () => void): void {
    this.sent.then(
      () => {
        this.socket.end();
        done();
      },
      () => done(),
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.state = 'stopped';
    this.unread.length = 0;
    // Closing a socket with unread input resets it, and the peer may then lose what it was sent.
    const close = (): void => void this.socket.resume().end();
    this.sent.then(close, close);
    const deadline = setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.socket.once('close', () => clearTimeout(deadline));
    done(error);
  }

  private feed(): void {
    while (this.state === 'reading' && this.wanted && this.unread.length > 0) {
      if (this.backlog.isFull) {
        void this.waitForRoom();
        break;
      }
      const packets = this.unread.shift()!;
      const rest = this.shortcut?.(packets) ?? packets;
      if (rest.length === 0) continue;
      this.wanted = false;
      this.push(rest);
    }
    if (this.unread.length > 0) this.socket.pause();
    else if (!this.ended) this.socket.resume();
    else if (this.wanted) this.push(null);
  }

  private async waitForRoom(): Promise<void> {
    this.state = 'waiting';
    await this.backlog.room();
    if (this.state === 'waiting') this.state = 'reading';
    this.feed();
  }
}
