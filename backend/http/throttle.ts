import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { Counter } from 'prom-client';
import type { Caller } from '../contract/access';
import type { Runtime } from '../contract/runtime';

/** Past this many, the one that was wrong longest ago is forgotten. */
const SOURCES_REMEMBERED = 10_000;
/** A source is forgotten this long after its last wrong token. */
const MEMORY_MS = 10 * 60_000;
/** The time between two answers to a source that is slowed. */
const TURN_MS = 100;
/** Shorter than the timeouts of common clients (Telegraf's is 5 s), so that a right token gets through a flood. */
const LONGEST_WAIT_MS = 3000;

/** What is remembered of an address that has sent a wrong token. */
interface Source {
  wrongTokens: number;
  /** When its newest waiting answer is due. */
  lastTurn: number;
  /** Whose tokens it has shown since. */
  readonly proven: Set<Caller>;
}

/** An IPv6 host can choose among all addresses of its /64, so they count as one. */
export function sourceOf(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)/i, '').replace(/%.*/, '');
  if (!isIPv6(plain)) return plain;
  const [before = [], after = []] = plain.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...before, ...Array<string>(8 - before.length - after.length).fill('0'), ...after];
  return `${groups.slice(0, 4).join(':')}::/64`;
}

/**
 * Slows the answers to an address that keeps sending wrong tokens, and refuses no right one. A right token waits too,
 * the first time: were only wrong ones late, a guesser would not need to wait for them.
 */
export class Throttle {
  private readonly sources = new LRUCache<string, Source>({ max: SOURCES_REMEMBERED, ttl: MEMORY_MS });
  private readonly wrongTokens: Counter;

  constructor(private readonly runtime: Runtime) {
    this.wrongTokens = new Counter({
      name: 'twinscope_wrong_tokens_total',
      help: 'Requests and MQTT connections whose token was none of ours.',
      registers: [runtime.metrics],
    });
  }

  /** Notes whose token an address has shown, if anyone's. Gives a promise where the answer has to wait for it. */
  delayFor(address: string | undefined, caller: Caller | undefined): Promise<void> | undefined {
    if (caller && this.sources.size === 0) return undefined;
    const key = sourceOf(address ?? '');
    const source = caller ? this.sources.peek(key) : this.countWrongToken(key);
    if (!source || (caller && source.proven.has(caller))) return undefined;
    const prove = (): void => void (caller && source.proven.add(caller));
    if (source.wrongTokens > this.runtime.limits.wrongTokens) return this.nextTurn(source).then(prove);
    prove();
    return undefined;
  }

  private countWrongToken(address: string): Source {
    const source = this.sources.peek(address) ?? { wrongTokens: 0, lastTurn: 0, proven: new Set() };
    this.sources.set(address, source);
    source.wrongTokens++;
    this.wrongTokens.inc();
    if (source.wrongTokens === this.runtime.limits.wrongTokens + 1) {
      this.runtime.log.warn({ address }, 'an address keeps sending wrong tokens; answers to it are slowed');
    }
    return source;
  }

  private nextTurn(source: Source): Promise<void> {
    const now = performance.now();
    source.lastTurn = Math.min(Math.max(now, source.lastTurn) + TURN_MS, now + LONGEST_WAIT_MS);
    return sleep(source.lastTurn - now, undefined, { ref: false });
  }
}
