import type { Json } from '../contract/json';
import type { Reading, SeriesRules } from './context';

/** A counter that falls by less than this share of its reading has jittered, and has not been reset. */
export const NOISE_SHARE = 0.1;

/** A counter that falls from less than this share of its rollover has not gone all the way round. */
export const LEAST_ROLLOVER_SHARE = 0.01;

/** Whether a counter's step from a reading is a fall, and more than noise. */
export function hasFallen(from: number, step: number): boolean {
  return -step >= NOISE_SHARE * Math.abs(from) && step < 0;
}

/** What a counter has counted between two readings. Integers past 2^53 are subtracted exactly. */
export function growthOf(earlier: Json, later: Json, rollover: number | undefined): number {
  const [from, to] = [Number(earlier), Number(later)];
  const isLong = typeof earlier === 'bigint' || typeof later === 'bigint';
  const areWhole = Number.isInteger(from) && Number.isInteger(to);
  const step = isLong && areWhole ? Number(BigInt(later as bigint) - BigInt(earlier as bigint)) : to - from;
  if (!hasFallen(from, step)) return step;
  if (rollover !== undefined && LEAST_ROLLOVER_SHARE * rollover <= from && from < rollover) return rollover + step;
  // A reset cannot end below zero: that is a meter that runs backwards.
  return to < 0 ? step : to;
}

/** The time from one point to the next, or after the last, and how much of it the first point's value covers. */
export class Link {
  /** The value holds up to here. */
  readonly holdEnd: number;
  /** A straight line towards the next point is drawn up to here. */
  readonly lineEnd: number;
  /** From here on the series has no value, because of a gap or of `maxAge`; else `Infinity`. */
  readonly breakAt: number;

  constructor(
    readonly from: Reading,
    readonly to: Reading | undefined,
    readonly gapAt: number | undefined,
    readonly rules: SeriesRules,
  ) {
    const end = to?.time ?? Infinity;
    this.holdEnd = Math.min(end, gapAt ?? Infinity, from.time + rules.maxAgeMs);
    this.lineEnd = to && gapAt === undefined ? this.holdEnd : from.time;
    this.breakAt = this.holdEnd < end ? this.holdEnd : Infinity;
  }

  /** Whether the first point's value still counts at a time. A value that is just `maxAge` old does. */
  holdsAt(time: number): boolean {
    return time < (this.gapAt ?? Infinity) && time <= this.from.time + this.rules.maxAgeMs;
  }

  /** The milliseconds between two times in which the value holds. */
  heldMs(start: number, end: number): number {
    return Math.max(0, Math.min(end, this.holdEnd) - Math.max(start, this.from.time));
  }

  /** The milliseconds between two times in which there is a line. */
  lineMs(start: number, end: number): number {
    return Math.max(0, Math.min(end, this.lineEnd) - Math.max(start, this.from.time));
  }

  /** The milliseconds between two times in which the series has no value. */
  brokenMs(start: number, end: number): number {
    return Math.max(0, Math.min(end, this.to?.time ?? Infinity) - Math.max(start, this.breakAt));
  }

  /** The line's value at a time. */
  lineAt(time: number): number {
    const [from, to] = [this.from, this.to!];
    return Number(from.value) + ((Number(to.value) - Number(from.value)) * (time - from.time)) / (to.time - from.time);
  }
}
