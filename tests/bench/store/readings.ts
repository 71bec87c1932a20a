export const SERIES = 1000;
export const GROUPS = 10;
export const STEP_MS = 1000;

/** The readings start at midnight two days ago, so that every store's buckets and retention agree. */
export const START_MS = (Math.floor(Date.now() / 86_400_000) - 2) * 86_400_000;

export const idOf = (series) => `sensor-${series}`;
export const seriesOf = (id) => Number(id.slice('sensor-'.length));

/** A group is every tenth series, so its series are not neighbours in any store. */
export const groupOf = (series) => series % GROUPS;

export const timeOf = (step) => START_MS + step * STEP_MS;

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

/** What a query should give: by series, `[time, value]` pairs. */
export function expectedOf({ kind, series, fromStep, toStep, bucketSteps = 1 }) {
  const pointsOf = (one) => {
    if (kind === 'latest') return [[undefined, valueOf(one, toStep - 1)]];
    const points = [];
    for (let start = fromStep; start < toStep; start += bucketSteps) {
      let sum = 0;
      for (let step = start; step < start + bucketSteps; step++) sum += valueOf(one, step);
      points.push([timeOf(start), sum / bucketSteps]);
    }
    return points;
  };
  return new Map(series.map((one) => [one, pointsOf(one)]));
}

export function checkAnswer(who, actual, expected) {
  const agrees = ([series, points]) =>
    actual.get(series)?.length === points.length &&
    points.every(([time, value], at) => {
      const [actualTime, actualValue] = actual.get(series)[at];
      return (time === undefined || time === actualTime) && Math.abs(value - actualValue) < 1e-6;
    });
  if (actual.size !== expected.size || ![...expected].every(agrees)) throw new Error(`${who} gave a wrong answer`);
}
