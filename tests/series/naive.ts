// The design's rules, second by second. All times are whole seconds; a point is `[second, value]`, and a null is a gap.

const sum = (values) => values.reduce((total, value) => total + value, 0);

function growth(from, to, rollover) {
  if (to >= from || from - to < Math.abs(from) / 10) return to - from;
  if (from >= rollover / 100 && from < rollover) return rollover - from + to;
  return to < 0 ? to - from : to;
}

/** What the series does in the second that starts at `second`. */
function during({ points, maxAge = Infinity }, second) {
  const readings = points
    .filter(([, value]) => value !== null)
    .map(([time, value]) => ({ time, value, number: Number(value) }));
  const before = readings.findLast(({ time }) => time <= second);
  const after = readings.find(({ time }) => time > second);
  if (!before) return {};
  const gaps = points.filter(
    ([time, value]) => value === null && time > before.time && time < (after?.time ?? Infinity),
  );
  const holds = second < before.time + maxAge && gaps.every(([time]) => time > second);
  return { before, after, holds, hasLine: holds && after !== undefined && gaps.length === 0 };
}

function secondsOf(series, start, end) {
  return Array.from({ length: end - start }, (_, at) => ({ second: start + at, ...during(series, start + at) }));
}

/** The mean value of each second that is covered. */
function levels(series, seconds) {
  if (series.kind === 'step') return seconds.filter(({ holds }) => holds).map(({ before }) => before.number);
  return seconds
    .filter(({ hasLine }) => hasLine)
    .map(
      ({ second, before, after }) =>
        before.number + ((after.number - before.number) * (second + 0.5 - before.time)) / (after.time - before.time),
    );
}

/** A counter's growth in one second: what was watched, and what only the reading at the second's end reveals. */
function counted(series, { second, before, after, hasLine }, staysWhole) {
  if (!after) return { watched: 0, revealed: 0 };
  const whole = growth(before.number, after.number, series.rollover);
  const perSecond = whole / (after.time - before.time);
  const isWhole = staysWhole && typeof before.value === 'bigint';
  if (after.time !== second + 1) return { watched: hasLine && !isWhole ? perSecond : 0, revealed: 0 };
  const watchedInAll = perSecond * secondsOf(series, before.time, after.time).filter((each) => each.hasLine).length;
  return { watched: isWhole ? watchedInAll : perSecond * Number(hasLine), revealed: whole - watchedInAll };
}

/** The seconds in which a value holds. */
export function coveredSeconds(series, start, end) {
  return secondsOf(series, start, end).filter(({ holds }) => holds).length;
}

/** An aggregate of the seconds from `start` up to `end`, or undefined where it has no value. Rates are per second. */
export function naive(aggregate, series, start, end) {
  const seconds = secondsOf(series, start, end);
  const inside = series.points.filter(([time, value]) => value !== null && start <= time && time < end);
  const isKnown = seconds.some((each) => (series.kind === 'sampled' ? each.hasLine : each.holds));
  switch (aggregate) {
    case 'integral':
    case 'timeAvg': {
      const covered = levels(series, seconds);
      if (aggregate === 'integral') return covered.length > 0 ? sum(covered) : undefined;
      const values = covered.length > 0 ? covered : inside.map(([, value]) => Number(value));
      return values.length > 0 ? sum(values) / values.length : undefined;
    }
    case 'increase': {
      const total = sum(
        seconds.map((each) => counted(series, each, true)).map(({ watched, revealed }) => watched + revealed),
      );
      return isKnown || Math.abs(total) > 1e-9 ? total : undefined;
    }
    case 'rate': {
      const watchedSeconds = seconds.filter(({ hasLine }) => hasLine).length;
      return watchedSeconds > 0
        ? sum(seconds.map((each) => counted(series, each, false).watched)) / watchedSeconds
        : undefined;
    }
    case 'changes': {
      const changes = inside.filter(
        ([time, value]) => ![undefined, value].includes(during(series, time - 1).before?.value),
      );
      return isKnown || inside.length > 0 ? changes.length : undefined;
    }
    case 'timeInState': {
      const states = {};
      for (const { holds, before } of seconds) if (holds) states[before.value] = (states[before.value] ?? 0) + 1;
      return Object.keys(states).length > 0 ? states : undefined;
    }
    default:
      throw new Error(`no naive form of ${aggregate}`);
  }
}
