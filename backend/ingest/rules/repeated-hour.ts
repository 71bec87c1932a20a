import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { TwinscopeError } from '../../contract/error';
import { formatIsoTime } from '../../contract/time';
import type { RepeatedTime } from '../evaluate/message-context';

const SENDERS_REMEMBERED = 20_000;
const READINGS_REMEMBERED = 100_000;

/** How far one sender has come through the repeated hour. */
interface Progress {
  /** The first instant of its last wall time. */
  readonly last: bigint;
  readonly isInSecondPass: boolean;
  /** It has sent one reading only, as a sender of one reading an hour does in each pass. */
  readonly isAlone: boolean;
}

function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('base64');
}

/** Tells the two passes of the hour that clocks repeat apart by the order of a sender's readings, where they come late. */
export class RepeatedHour {
  private readonly progress = new LRUCache<string, Progress>({ max: SENDERS_REMEMBERED });
  /** A reading that is sent again must keep its instant, though it steps back in time. */
  private readonly placed = new LRUCache<string, bigint>({ max: READINGS_REMEMBERED });

  place(time: RepeatedTime, sender: string, values: string): bigint {
    const { first, second, known } = time;
    const [senderKey, readingKey] = [digestOf(sender), digestOf(`${sender} ${first} ${values}`)];
    const remembered = this.progress.get(senderKey);
    const isOfThisHour = remembered && Math.abs(Number(first - remembered.last)) < Number(second - first);
    const before = isOfThisHour ? remembered : undefined;

    const goesOnInSecondPass = before?.isInSecondPass && first > before.last;
    const earlier = known === undefined && !goesOnInSecondPass ? this.placed.get(readingKey) : undefined;
    if (earlier !== undefined) return earlier;

    const instant = known ?? byOrder(time, before);
    this.progress.set(senderKey, { last: first, isInSecondPass: instant === second, isAlone: !before });
    this.placed.set(readingKey, instant);
    return instant;
  }
}

function byOrder({ first, second }: RepeatedTime, before: Progress | undefined): bigint {
  if (!before) return first;
  if (first > before.last) return before.isInSecondPass ? second : first;
  const stepBack = before.last - first;
  const startsAnew = stepBack >= (second - first) / 2n || (stepBack === 0n && before.isAlone);
  if (startsAnew && !before.isInSecondPass) return second;
  const instants = `${formatIsoTime(first)} or ${formatIsoTime(second)}`;
  throw new TwinscopeError(
    'invalid',
    `the time is in the hour that clocks repeat, and the order of the readings does not show whether it is ${instants}`,
  );
}
