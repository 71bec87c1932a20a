import type { Json } from '../contract/json';
import type { Link } from './link';
import { endOfCover, type Readings } from './summary';

/** Keeps what a summary cannot, for one bucket at a time. */
export interface Collector {
  addPoints(readings: Readings, start: number, end: number): void;
  addLink?(link: Link, start: number, end: number): void;
  /** Stands for points of one value that cover so much time. Absent where each point counts. */
  addSteady?(value: Json, ms: number): void;
  /** The bucket's result, if it has one. What is added next belongs to a new bucket. */
  take(): Json | undefined;
}

export class Percentile implements Collector {
  private values = new Float64Array(64);
  private count = 0;

  constructor(private readonly share: number) {}

  addPoints({ numbers }: Readings, start: number, end: number): void {
    const count = this.count + end - start;
    if (count > this.values.length) {
      const held = this.values;
      this.values = new Float64Array(2 * count);
      this.values.set(held);
    }
    this.values.set(numbers.subarray(start, end), this.count);
    this.count = count;
  }

  take(): number | undefined {
    if (this.count === 0) return undefined;
    const sorted = this.values.subarray(0, this.count).sort();
    const rank = this.share * (this.count - 1);
    const below = sorted[Math.floor(rank)]!;
    this.count = 0;
    return below + (sorted[Math.ceil(rank)]! - below) * (rank % 1);
  }
}

export type StateSeconds = readonly (readonly [state: Json, seconds: number])[];

/** How long each value has held. A state that a point reports is listed even if it has had no time yet. */
export class TimeInState implements Collector {
  protected readonly msByState = new Map<Json, number>();

  constructor(private readonly maxAgeMs: number) {}

  addPoints({ times, values }: Readings, start: number, end: number): void {
    for (let from = start; from < end;) {
      const to = endOfCover(times, from, end, this.maxAgeMs);
      let since = from;
      for (let at = from + 1; at < to; at++) {
        if (values[at] === values[since]) continue;
        this.addSteady(values[since]!, times[at]! - times[since]!);
        since = at;
      }
      this.addSteady(values[since]!, times[to - 1]! - times[since]! + (to < end ? this.maxAgeMs : 0));
      from = to;
    }
  }

  addLink(link: Link, start: number, end: number): void {
    const heldMs = link.heldMs(start, end);
    if (heldMs > 0) this.addSteady(link.from.value, heldMs);
  }

  addSteady(state: Json, ms: number): void {
    this.msByState.set(state, (this.msByState.get(state) ?? 0) + ms);
  }

  take(): Json | undefined {
    const seconds: [Json, number][] = [];
    this.msByState.forEach((ms, state) => seconds.push([state, ms / 1000]));
    this.msByState.clear();
    return seconds.length > 0 ? seconds : undefined;
  }
}

/** The state that has held longest; of equals, the one that was the last to appear. */
export class LongestState extends TimeInState {
  override take(): Json | undefined {
    let longest: Json | undefined;
    let longestMs = 0;
    for (const [state, ms] of this.msByState) if (ms >= longestMs) [longest, longestMs] = [state, ms];
    this.msByState.clear();
    return longest;
  }
}
