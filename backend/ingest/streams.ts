import type { Caller } from '../contract/access';
import { asTwinscopeError, TwinscopeError } from '../contract/error';
import { didYouMean } from '../contract/suggest';
import { receiptTime } from './message';
import type { Pipeline, Sender } from './pipeline';
import { isBasicIngest } from './rules/basic-ingest';
import type { RuleBook } from './rules/rule-book';

const PRODUCER: Sender = { resends: true, hearsRefusals: true };

/** Named streams of records, which feed the rules with the stream's name as the topic. */
export class Streams {
  constructor(
    private readonly rules: RuleBook,
    private readonly pipeline: Pipeline,
  ) {}

  /**
   * Gives each record's sequence number once it is durable, or why it is not. A stream exists while a rule's FROM matches its
   * name, since nothing else would ever read it.
   */
  async put(
    stream: string,
    records: readonly Buffer[],
    caller: Caller,
    signal: AbortSignal,
  ): Promise<(bigint | TwinscopeError)[]> {
    if (!isBasicIngest(stream) && this.rules.matching(stream).length === 0) {
      const readable = caller.may('read') && !caller.limits ? this.rules.list() : [];
      const filters = readable.flatMap((rule) => rule.topicFilter?.text ?? []);
      const reason = `no rule reads the stream "${stream}"; create one with FROM '${stream}'`;
      throw new TwinscopeError('notFound', reason + didYouMean(stream, filters));
    }
    const { backlog } = this.pipeline;
    const outcomes: Promise<bigint | TwinscopeError>[] = [];
    for (const payload of records) {
      while (backlog.isFull) await backlog.room(signal);
      const receivedAt = receiptTime();
      const stored = this.pipeline.accept({ topic: stream, payload, caller, receivedAt }, PRODUCER);
      outcomes.push(stored.then(() => receivedAt, asTwinscopeError));
    }
    return Promise.all(outcomes);
  }
}
