import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { limitError, type Limits } from '../../contract/limits';
import type { Backlog } from '../backlog';
import type { PacketLimit } from './packet-limit';

/** How long a peer gets to read the last acknowledgements. */
export const LINGER_MS = 1000;
/** The MQTT libraries take whatever is pushed, so this is how far one connection can overshoot a full backlog. */
const SLICE_BYTES = 16_384;

/**
 * Stands between a socket and an MQTT library. Both libraries either acknowledge a message at once, or read no further
 * until it is dealt with. So they acknowledge at once, and what they write is held here until the messages before it
 * are durable: many are in flight, and their acknowledgements leave in order.
 */
export class Connection extends Duplex {
  private readonly unread: Buffer[] = [];
  private state: 'reading' | 'waiting' | 'stopped' = 'reading';
  private wanted = false;
  private ended = false;
  private awaited: Promise<unknown>[] = [];
  private sent: Promise<unknown> = Promise.resolve();
  private heldBytes = 0;

  constructor(
    readonly socket: Socket,
    packets: PacketLimit,
    private readonly backlog: Backlog,
    private readonly limits: Limits,
  ) {
    super({ allowHalfOpen: false });
    socket.setNoDelay(true);
    socket.on('data', (chunk: Buffer) => {
      if (this.state === 'stopped') return;
      try {
        for (const piece of packets.filter(chunk)) {
          for (let at = 0; at < piece.length; at += SLICE_BYTES) this.unread.push(piece.subarray(at, at + SLICE_BYTES));
        }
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
    durable.catch(() => undefined);
    this.awaited.push(durable);
  }

  /** Passes on no more input, and resolves when all that was held has been sent. */
  async finish(): Promise<void> {
    this.state = 'stopped';
    // The library may still be working through what it was given.
    for (let seen; seen !== this.sent; await new Promise(setImmediate)) {
      seen = this.sent;
      await seen.catch(() => undefined);
    }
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
    if (this.state !== 'reading') return;
    if (this.unread.length > 0 && this.backlog.isFull) {
      this.state = 'waiting';
      void this.backlog.room().then(() => {
        if (this.state === 'waiting') this.state = 'reading';
        this.feed();
      });
    } else if (this.wanted && (this.unread.length > 0 || this.ended)) {
      this.wanted = false;
      this.push(this.unread.shift() ?? null);
    }
    if (this.unread.length > 0) this.socket.pause();
    else this.socket.resume();
  }
}
