import { dateTimeForTimeZone, dateTimeFormat, type DurationUnit } from '@grafana/data';

export interface Tick {
  readonly time: number;
  readonly label: string;
}

interface Scale {
  readonly unit: DurationUnit;
  /** About how long the unit is. */
  readonly ms: number;
  readonly counts: readonly number[];
  /** The ticks are counted from the start of this unit. */
  readonly within: DurationUnit;
  readonly format: string;
}

const DAY = 86_400_000;

const scales: readonly Scale[] = [
  { unit: 'second', ms: 1000, counts: [1, 5, 15, 30], within: 'minute', format: 'HH:mm:ss' },
  { unit: 'minute', ms: 60_000, counts: [1, 5, 10, 15, 30], within: 'hour', format: 'HH:mm' },
  { unit: 'hour', ms: 3_600_000, counts: [1, 2, 3], within: 'day', format: 'HH:mm' },
  { unit: 'hour', ms: 3_600_000, counts: [6, 12], within: 'day', format: 'MM/DD HH:mm' },
  { unit: 'day', ms: DAY, counts: [1, 2, 7, 14], within: 'day', format: 'MM/DD' },
  { unit: 'month', ms: 30 * DAY, counts: [1, 3, 6], within: 'year', format: 'YYYY-MM' },
  { unit: 'year', ms: 365 * DAY, counts: [1, 5, 20, 100], within: 'year', format: 'YYYY' },
];

/** Up to about `most` round times between two, by a zone's clocks. */
export function ticksBetween(from: number, to: number, most: number, timeZone: string): Tick[] {
  const steps = scales.flatMap((scale) => scale.counts.map((count) => ({ ...scale, count })));
  const step = steps.find(({ ms, count }) => ms * count * most >= to - from);
  if (!step) return [];
  const ticks: Tick[] = [];
  const clock = dateTimeForTimeZone(timeZone, from).startOf(step.within);
  for (; clock.valueOf() <= to; clock.add(step.count, step.unit)) {
    const time = clock.valueOf();
    if (time >= from) ticks.push({ time, label: dateTimeFormat(time, { format: step.format, timeZone }) });
  }
  return ticks;
}
