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

/** A bucket's states, each followed by its seconds. One flat list costs far less to make and to keep than pairs. */
export type StateSeconds = readonly Json[];

/** Calls back with each state of a bucket, which has none if it is null. */
export function forEachState(bucket: Json, visit: (state: Json, seconds: number) => void): void {
  const list = (bucket ?? []) as StateSeconds;
  for (let at = 0; at < list.length; at += 2) visit(list[at]!, list[at + 1] as number);
}

/** States are remembered from one bucket to the next, unless they are so many that few will come again. */
const MOST_KNOWN_STATES = 1000;

interface StateTime {
  readonly state: Json;
  /** In the present bucket, or -1 if it has not occurred there. */
  ms: number;
}

function endOfState(values: Readings['values'], start: number, end: number): number {
  const state = values[start];
  let at = start + 1;
  while (at < end && values[at] === state) at++;
  return at;
}

/** How long each value has held. A state that a point reports is listed even if it has had no time yet. */
export class TimeInState implements Collector {
  private readonly known = new Map<Json, StateTime>();
  /** Those of the present bucket, in the order in which they appeared. */
  private readonly present: StateTime[] = [];

  constructor(private readonly maxAgeMs: number) {}

  addPoints({ times, values }: Readings, start: number, end: number): void {
    for (let from = start; from < end;) {
      const to = endOfCover(times, from, end, this.maxAgeMs);
      let since = from;
      for (let at = endOfState(values, since, to); at < to; at = endOfState(values, since, to)) {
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
    let time = this.known.get(state);
    if (!time) this.known.set(state, (time = { state, ms: -1 }));
    if (time.ms < 0) this.present.push(time);
    time.ms = Math.max(0, time.ms) + ms;
  }

  take(): Json | undefined {
    const { present } = this;
    if (present.length === 0) return undefined;
    const list = new Array<Json>(2 * present.length);
    for (let at = list.length - 2; at >= 0; at -= 2) {
      const time = present.pop()!;
      list[at] = time.state;
      list[at + 1] = time.ms / 1000;
      time.ms = -1;
    }
    if (this.known.size > MOST_KNOWN_STATES) this.known.clear();
    return list;
  }
}

/** The state that has held longest; of equals, the one that was the last to appear. */
export class LongestState extends TimeInState {
  override take(): Json | undefined {
    let longest: Json | undefined;
    let longestSeconds = 0;
    forEachState(super.take() ?? null, (state, seconds) => {
      if (seconds >= longestSeconds) [longest, longestSeconds] = [state, seconds];
    });
    return longest;
  }
}
