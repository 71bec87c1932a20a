import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { Gauge } from 'prom-client';
import { limitError, type Limits } from '../contract/limits';
import { RequestMemory, ResultMemory } from '../contract/result-memory';
import type { Runtime } from '../contract/runtime';

/** Bounds how many queries run at once, how many wait, how long each may take, and the memory of their results. */
export class QueryGate {
  private readonly limits: Limits;
  private readonly slots: LimitFunction;
  private readonly memory: ResultMemory;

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
    const memory = (this.memory = new ResultMemory(limits.resultMemoryBytes, (what, kind) =>
      limitError(limits, 'resultMemoryBytes', what, { kind }),
    ));
    new Gauge({
      name: 'twinscope_result_held_bytes',
      help: 'Estimated memory of the results that are being made or sent.',
      registers: [metrics],
      collect() {
        this.set(memory.bytes);
      },
    });
  }

  /** What a request's queries share. Whoever keeps a reply in it must close it. */
  openMemory(): RequestMemory {
    return new RequestMemory(this.memory);
  }

  /** `work` gets a signal that is aborted with `outer`, at the timeout, or when its result outgrows `memory`. */
  async run<T>(
    outer: AbortSignal,
    work: (signal: AbortSignal) => T | Promise<T>,
    memory = this.openMemory(),
  ): Promise<T> {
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
      const mustWait = slots.activeCount + slots.pendingCount >= limits.concurrentQueries;
      return await slots(async () => {
        // Reads from the cache never wait for I/O, so a queue of them would keep out all else, even a hang-up.
        if (mustWait) await nextTurn();
        inner.signal.throwIfAborted();
        return memory.count(inner, () => work(inner.signal));
      });
    } catch (error) {
      throw inner.signal.aborted ? inner.signal.reason : error;
    } finally {
      clearTimeout(timer);
      outer.removeEventListener('abort', cancel);
    }
  }
}
