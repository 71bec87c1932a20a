import { MAX_TIME, nanosOf } from '../../contract/time';
import { quoted } from '../../store/catalog/rules';
import { BadLine, ZERO } from './syntax';
import { integerOf } from './values';

/** The nanoseconds of one step of a body's timestamps. With `auto`, each timestamp's size tells. */
export type Precision = bigint | 'auto';

/** A timestamp is read as two doubles, the lower of which has this many digits. */
const LOW_DIGITS = 9;
const LOW_RANGE = 10n ** BigInt(LOW_DIGITS);
const MOST_DIGITS = 19;

/** InfluxDB 3's guess: the coarsest of seconds, milliseconds and microseconds that gives a time before 2128. */
function guessedUnit(count: bigint): bigint {
  const size = count < 0n ? -count : count;
  if (size < 5_000_000_000n) return 1_000_000_000n;
  if (size < 5_000_000_000_000n) return 1_000_000n;
  return size < 5_000_000_000_000_000n ? 1000n : 1n;
}

/** NaN unless all the bytes are digits. */
function digitsOf(bytes: Buffer, start: number, end: number): number {
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    number = 10 * number + digit;
  }
  return number;
}

/** Reads the timestamps of one body as epoch nanoseconds. */
export class Timestamps {
  /** The time of the lines that have none. */
  readonly arrival: bigint;
  private lastHigh = 0;
  private lastHighCount = 0n;

  constructor(
    private readonly precision: Precision,
    now: bigint,
  ) {
    this.arrival = precision === 'auto' ? now : now - (now % precision);
  }

  read(bytes: Buffer, start: number, end: number): bigint | BadLine {
    const lowStart = Math.max(start, end - LOW_DIGITS);
    const high = digitsOf(bytes, start, lowStart);
    const low = digitsOf(bytes, lowStart, end);
    if (end - start > MOST_DIGITS || Number.isNaN(high + low)) return this.unusual(bytes.toString('utf8', start, end));
    // The higher digits seldom change, and making a bigint is slow.
    if (high !== this.lastHigh) {
      this.lastHigh = high;
      this.lastHighCount = BigInt(high) * LOW_RANGE;
    }
    return this.scaled(this.lastHighCount + BigInt(low));
  }

  private unusual(text: string): bigint | BadLine {
    if (!/^-?\d+$/.test(text)) return new BadLine(`the timestamp ${quoted(text)} is no whole number`);
    const count = integerOf(text);
    return count === undefined
      ? new BadLine(`the timestamp ${quoted(text)} does not fit in 64 bits`)
      : this.scaled(count);
  }

  private scaled(count: bigint): bigint | BadLine {
    const time = count * (this.precision === 'auto' ? guessedUnit(count) : this.precision);
    if (time < 0n) return new BadLine(`the timestamp ${count} lies before 1970`);
    return time <= MAX_TIME ? time : new BadLine(`the timestamp ${count} lies after 2262; check the precision`);
  }
}

/** Tells when a body arrived. It never gives one time twice, or the second of two quick writes would replace the first. */
export class ArrivalClock {
  private lastMs = 0;
  private earlierInMs = 0;

  now(): bigint {
    const ms = Date.now();
    this.earlierInMs = ms === this.lastMs ? this.earlierInMs + 1 : 0;
    this.lastMs = ms;
    return nanosOf(ms, this.earlierInMs);
  }
}
