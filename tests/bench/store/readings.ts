export const DAY_MS = 86_400_000;
const POINTS_PER_LOAD = 2_500_000;

export const idOf = (series) => `sensor-${series}`;
export const seriesOf = (id) => Number(id.slice('sensor-'.length));

/** Readings start at a midnight, so that every store's buckets agree. */
export const midnightBefore = (days) => (Math.floor(Date.now() / DAY_MS) - days) * DAY_MS;

/** Some sensors that all report at each step of time. */
export function fleetOf({ size, groups, stepMs, startMs }) {
  const all = Array.from({ length: size }, (_, series) => series);
  /** A group is every nth series, so its series are not neighbours in any store. */
  const groupOf = (series) => series % groups;
  return {
    size,
    groups,
    stepMs,
    all,
    groupOf,
    group: (number) => all.filter((series) => groupOf(series) === number),
    timeOf: (step) => startMs + step * stepMs,
  };
}

/** The steps of each bulk load, in order of time. */
export function* loadsOf({ size }, fromStep, toStep) {
  const stepsPerLoad = POINTS_PER_LOAD / size;
  for (let start = fromStep; start < toStep; start += stepsPerLoad) {
    yield Array.from({ length: Math.min(stepsPerLoad, toStep - start) }, (_, at) => start + at);
  }
}

/** 1,000 sensors that report each second. */
export const denseFleet = fleetOf({ size: 1000, groups: 10, stepMs: 1000, startMs: midnightBefore(2) });

/** From 0 up to 1. */
export function noise(series, step) {
  let hash = Math.imul(series + 1, 0x9e3779b1) ^ Math.imul(step, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);
  return (Math.imul(hash ^ (hash >>> 12), 0x297a2d39) >>> 0) / 2 ** 32;
}

/** A temperature with two decimals: a level of its own, a slow wave, and a degree of noise. */
export function valueOf(series, step) {
  return Math.round((20 + (series % 50) + 5 * Math.sin(step / 500 + series) + noise(series, step)) * 100) / 100;
}
