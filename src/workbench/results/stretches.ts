/** A time in which a series had one state, in epoch milliseconds. */
export interface Stretch {
  readonly state: string;
  readonly from: number;
  readonly to: number;
}

type State = string | boolean | null;

/** Each state lasts to the next point that has another, and the last one to `end`. A null is a time without a state. */
export function stretchesOf(times: readonly number[], states: readonly State[], end: number): Stretch[] {
  const changes = [...times.keys()].filter((at) => at === 0 || states[at] !== states[at - 1]);
  return changes.flatMap((at, place) => {
    const next = changes[place + 1];
    const to = next === undefined ? Math.max(end, times.at(-1)!) : times[next]!;
    return states[at] === null ? [] : [{ state: String(states[at]), from: times[at]!, to }];
  });
}

/** The points that pass a filter say nothing of the time between them. */
export function instantsOf(times: readonly number[], states: readonly State[]): Stretch[] {
  return times.flatMap((time, at) =>
    states[at] === null ? [] : [{ state: String(states[at]), from: time, to: time }],
  );
}
