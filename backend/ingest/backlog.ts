import { EventEmitter, once } from 'node:events';
import type { Limits } from '../contract/limits';

/** The messages that are received and not yet durable. While it is full, the sources stop reading. */
export class Backlog {
  private messages = 0;
  private bytes = 0;
  private readonly events = new EventEmitter().setMaxListeners(0);

  constructor(private readonly limits: Limits) {}

  get isFull(): boolean {
    return this.messages >= this.limits.pendingMessages || this.bytes >= this.limits.pendingBytes;
  }

  enter(bytes: number): void {
    this.messages++;
    this.bytes += bytes;
  }

  leave(bytes: number): void {
    const wasFull = this.isFull;
    this.messages--;
    this.bytes -= bytes;
    if (wasFull && !this.isFull) this.events.emit('room');
    if (this.messages === 0) this.events.emit('empty');
  }

  /** Another waiter may have taken the room by the time this one goes on, so ask `isFull` again. */
  async room(signal?: AbortSignal): Promise<void> {
    if (this.isFull) await once(this.events, 'room', { signal });
  }

  async empty(): Promise<void> {
    while (this.messages > 0) await once(this.events, 'empty');
  }
}
