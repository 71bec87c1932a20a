import { Counter } from 'prom-client';
import { Caller, type Role, type StatedLimits } from '../contract/access';
import type { Runtime } from '../contract/runtime';
import { Batcher } from '../store/batcher';
import type { DocumentChange, Documents } from '../store/documents';
import { copyOf, type Message } from './message';

const COLLECTION = 'dead-letters';

/** A message that one rule could not store, or not all of. */
export interface DeadLetter {
  /** Counts up. */
  readonly id: number;
  readonly rule: string;
  readonly message: Message;
  readonly reasons: readonly string[];
}

export interface DeadLetterFilter {
  readonly rule?: string;
  readonly ids?: readonly number[];
}

interface StoredToken extends StatedLimits {
  readonly name: string;
  readonly role: Role;
}

interface StoredLetter {
  readonly rule: string;
  readonly topic: string;
  readonly clientId?: string;
  /** The sender's token, if it has limits. They hold for a replay too. */
  readonly token?: StoredToken;
  /** Epoch nanoseconds. */
  readonly receivedAt: string;
  /** Base64. */
  readonly payload: string;
  readonly reasons: readonly string[];
}

type Change = { readonly kind: 'add' | 'update' | 'remove'; readonly letter: DeadLetter };

function storedToken(caller: Caller | undefined): StoredToken | undefined {
  if (!caller?.limits) return undefined;
  const { name, role, limits } = caller;
  return { name, role, workspaces: [...limits.workspaces], databases: [...limits.databases] };
}

function encode({ rule, reasons, message: { topic, clientId, caller, receivedAt, payload } }: DeadLetter): string {
  const stored = {
    rule,
    topic,
    clientId,
    token: storedToken(caller),
    receivedAt: String(receivedAt),
    payload: payload.toString('base64'),
    reasons,
  };
  return JSON.stringify(stored satisfies StoredLetter);
}

/** A token that still exists has the limits that it has now. */
function decode(id: number, body: string, callers: readonly Caller[]): DeadLetter {
  const { rule, topic, clientId, token, receivedAt, payload, reasons } = JSON.parse(body) as StoredLetter;
  const caller =
    token && (callers.find(({ name }) => name === token.name) ?? new Caller(token.name, token.role, token));
  const message = { topic, clientId, caller, receivedAt: BigInt(receivedAt), payload: Buffer.from(payload, 'base64') };
  return { id, rule, message, reasons };
}

function sizeOf({ message, reasons }: DeadLetter): number {
  return message.payload.length + message.topic.length + reasons.reduce((sum, { length }) => sum + length, 0);
}

/** Durable and bounded: past a limit, the oldest give way. */
export class DeadLetters {
  /** Oldest first. */
  private readonly letters = new Map<number, DeadLetter>();
  private bytes = 0;
  private lastId = 0;
  private readonly batcher = new Batcher<readonly Change[]>((changes) => this.commit(changes.flat()));
  private readonly dropped: Counter;

  constructor(
    private readonly documents: Documents,
    private readonly runtime: Runtime,
  ) {
    this.dropped = new Counter({
      name: 'twinscope_ingest_dead_letters_dropped_total',
      help: 'Dead letters that gave way to newer ones.',
      registers: [runtime.metrics],
    });
  }

  async load(callers: readonly Caller[]): Promise<void> {
    const found: DeadLetter[] = [];
    for await (const batch of this.documents.read(COLLECTION)) {
      for (const { id, body } of batch) found.push(decode(Number(id), body, callers));
    }
    for (const letter of found.sort((a, b) => a.id - b.id)) this.remember(letter.id, letter);
    this.lastId = found.at(-1)?.id ?? 0;
  }

  /** Oldest first. */
  list({ rule, ids }: DeadLetterFilter = {}): DeadLetter[] {
    const wanted = ids && new Set(ids);
    return [...this.letters.values()].filter(
      (letter) => (rule === undefined || letter.rule === rule) && (!wanted || wanted.has(letter.id)),
    );
  }

  add(rule: string, message: Message, reasons: readonly string[]): Promise<void> {
    const letter = { id: ++this.lastId, rule, message: { ...message, payload: copyOf(message.payload) }, reasons };
    return this.batcher.add([{ kind: 'add', letter }]);
  }

  update(letter: DeadLetter, reasons: readonly string[]): Promise<void> {
    return this.batcher.add([{ kind: 'update', letter: { ...letter, reasons } }]);
  }

  remove(letters: readonly DeadLetter[]): Promise<void> {
    return this.batcher.add(letters.map((letter) => ({ kind: 'remove', letter })));
  }

  private async commit(changes: readonly Change[]): Promise<void> {
    const after = new Map<number, DeadLetter | undefined>();
    for (const { kind, letter } of changes) {
      const present = after.has(letter.id) ? after.get(letter.id) : this.letters.get(letter.id);
      if (kind === 'add' || present) after.set(letter.id, kind === 'remove' ? undefined : letter);
    }
    const overflow = this.overflow(after);
    for (const id of overflow) after.set(id, undefined);

    await this.documents.commit(
      [...after].map(([number, letter]): DocumentChange => {
        const key = { collection: COLLECTION, id: String(number) };
        return letter ? { kind: 'put', ...key, body: encode(letter) } : { kind: 'delete', ...key };
      }),
    );
    for (const [id, letter] of after) this.remember(id, letter);
    this.dropped.inc(overflow.length);
  }

  /** The oldest letters, as many as must go for the rest to fit the limits. */
  private overflow(after: ReadonlyMap<number, DeadLetter | undefined>): number[] {
    const { deadLetters, deadLetterBytes } = this.runtime.limits;
    let [count, bytes] = [this.letters.size, this.bytes];
    for (const [id, letter] of after) {
      const before = this.letters.get(id);
      count += Number(letter !== undefined) - Number(before !== undefined);
      bytes += (letter ? sizeOf(letter) : 0) - (before ? sizeOf(before) : 0);
    }
    const overflow: number[] = [];
    const added = [...after.keys()].filter((id) => !this.letters.has(id));
    for (const ids of [this.letters.keys(), added]) {
      for (const id of ids) {
        if (count <= deadLetters && bytes <= deadLetterBytes) return overflow;
        const letter = after.has(id) ? after.get(id) : this.letters.get(id);
        if (!letter) continue;
        overflow.push(id);
        count--;
        bytes -= sizeOf(letter);
      }
    }
    return overflow;
  }

  private remember(id: number, letter: DeadLetter | undefined): void {
    const before = this.letters.get(id);
    this.bytes += (letter ? sizeOf(letter) : 0) - (before ? sizeOf(before) : 0);
    if (letter) this.letters.set(id, letter);
    else this.letters.delete(id);
  }
}
