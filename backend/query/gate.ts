import pLimit, { type LimitFunction } from 'p-limit';
import { Gauge } from 'prom-client';
import { limitError, type Limits } from '../contract/limits';
import type { Runtime } from '../contract/runtime';

/** Bounds how many queries run at once, how many wait, and how long each may take. */
export class QueryGate {
  private readonly limits: Limits;
  private readonly slots: LimitFunction;

  constructor({ limits, metrics }: Runtime) {
    this.limits = limits;
    const slots = (this.slots = pLimit(limits.concurrentQueries));
    new Gauge({
      name: 'twinscope_queries_in_flight',
      help: 'Queries that are running or waiting.',
      labelNames: ['state'],
      registers: [metrics],
      collect() {
        this.set({ state: 'running' }, slots.activeCount);
        this.set({ state: 'waiting' }, slots.pendingCount);
      },
    });
  }

  /** `work` gets a signal that is aborted with `outer`, or at the timeout. */
  async run<T>(outer: AbortSignal, work: (signal: AbortSignal) => T | Promise<T>): Promise<T> {
    const { limits, slots } = this;
    if (slots.activeCount + slots.pendingCount >= limits.concurrentQueries + limits.queuedQueries) {
      const what = `${limits.concurrentQueries} queries are running (limits.concurrentQueries) and too many are waiting`;
      throw limitError(limits, 'queuedQueries', what, { kind: 'busy' });
    }
    outer.throwIfAborted();
    const inner = new AbortController();
    const cancel = (): void => inner.abort(outer.reason);
    const expire = (): void =>
      inner.abort(limitError(limits, 'queryTimeoutMs', 'the query took too long', { kind: 'timeout' }));
    const timer = setTimeout(expire, limits.queryTimeoutMs);
    outer.addEventListener('abort', cancel);
    try {
      return await slots(() => {
        inner.signal.throwIfAborted();
        return work(inner.signal);
      });
    } catch (error) {
      throw inner.signal.aborted ? inner.signal.reason : error;
    } finally {
      clearTimeout(timer);
      outer.removeEventListener('abort', cancel);
    }
  }
}
