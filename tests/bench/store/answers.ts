import { valueOf } from './readings';

/** The value of a bucket of one series, by aggregate. */
const aggregates = {
  avg(series, fromStep, toStep) {
    let sum = 0;
    for (let step = fromStep; step < toStep; step++) sum += valueOf(series, step);
    return sum / (toStep - fromStep);
  },
  max(series, fromStep, toStep) {
    let max = -Infinity;
    for (let step = fromStep; step < toStep; step++) max = Math.max(max, valueOf(series, step));
    return max;
  },
};

/** What a query should give: by series, `[time, value]` pairs. */
export function expectedOf({ timeOf }, { kind, series, fromStep, toStep, bucketSteps = 1, aggregate = 'avg' }) {
  const pointsOf = (one) => {
    if (kind === 'latest') return [[undefined, valueOf(one, toStep - 1)]];
    const points = [];
    for (let start = fromStep; start < toStep; start += bucketSteps) {
      points.push([timeOf(start), aggregates[aggregate](one, start, start + bucketSteps)]);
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

/** A thinned chart of one series must fit, and hold only stored points, in order, with the lowest and the highest. */
export function checkChart(who, actual, { timeOf, stepMs }, { series: [series], fromStep, toStep, more }) {
  let [min, max] = [Infinity, -Infinity];
  for (let step = fromStep; step < toStep; step++) {
    const value = valueOf(series, step);
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  const points = actual.get(series) ?? [];
  const values = points.map(([, value]) => value);
  const isStored = ([time, value]) => value === valueOf(series, (time - timeOf(0)) / stepMs);
  const isInOrder = ([time], at) => at === 0 || time > points[at - 1][0];
  const fits = points.length <= more.maxDataPoints && points.length >= more.maxDataPoints / 4;
  if (!(fits && points.every(isStored) && points.every(isInOrder) && values.includes(min) && values.includes(max))) {
    throw new Error(`${who} gave a wrong chart`);
  }
}
