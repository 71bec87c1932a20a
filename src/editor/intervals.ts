import { formatDuration, parseDuration } from '../../backend/contract/time';
import type { Option } from './options';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

const unitNames = new Map([
  ['s', 'second'],
  ['m', 'minute'],
  ['h', 'hour'],
  ['d', 'day'],
  ['w', 'week'],
  ['mo', 'month'],
  ['y', 'year'],
  ['ms', 'millisecond'],
]);

const commonIntervals = ['1m', '5m', '15m', '1h', '8h', '12h', '1d', '1w', '1mo', '1y', 'range'];

const descriptions = new Map([
  ['8h', 'Three shifts a day'],
  ['12h', 'Two shifts a day'],
  ['range', 'A single value'],
]);

/** An interval in words, or nothing if the backend would refuse it. A bare number is milliseconds. */
export function intervalLabel(interval: string): string | undefined {
  if (interval === 'range') return 'Whole range';
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?([a-z]+)?$/.exec(interval) ?? [];
  const [count, name] = [Number(amount), unitNames.get(unit)];
  const isWholeOnly = unit === 'mo' || unit === 'y' || unit === 'ms';
  if (!name || !(count > 0) || (isWholeOnly && !Number.isInteger(count))) return undefined;
  return `${count} ${name}${count === 1 ? '' : 's'}`;
}

/** The intervals that a typed text may mean: `8` is offered in each unit, and `1m` as a minute and as a month. */
export function intervalOptions(typed: string): Option[] {
  const text = typed.trim().toLowerCase();
  const [, amount, word = ''] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text) ?? [];
  const units = [...unitNames].filter(([unit, name]) => unit === word || `${name}s`.startsWith(word));
  const values = amount
    ? units.map(([unit]) => amount + unit)
    : commonIntervals.filter((value) =>
        `${intervalLabel(value)} ${descriptions.get(value) ?? ''}`.toLowerCase().includes(text),
      );
  return values.flatMap((value) => {
    const [label, description] = [intervalLabel(value), descriptions.get(value)];
    return label ? [{ value, label, ...(description && { description }) }] : [];
  });
}

function millisecondsOf(duration: string): number | undefined {
  return /^\d+$/.test(duration) ? Number(duration) : parseDuration(duration);
}

/** An offset as a time of day where it is one, else with its unit; nothing if the backend would refuse it. */
export function offsetLabel(offset: string): string | undefined {
  const ms = millisecondsOf(offset.replace(/^[+-]/, ''));
  if (ms === undefined) return undefined;
  if (offset.startsWith('-')) return `-${formatDuration(ms)}`;
  return ms < DAY_MS && ms % MINUTE_MS === 0 ? new Date(ms).toISOString().slice(11, 16) : formatDuration(ms);
}

function typedOffset(text: string): string | undefined {
  const [, hours, minutes] = /^([01]?\d|2[0-3])(?::([0-5]\d)?)?$/.exec(text) ?? [];
  if (hours) return Number(minutes) > 0 ? `${Number(hours) * 60 + Number(minutes)}m` : `${Number(hours)}h`;
  // The backend would read any other bare number as milliseconds.
  return /\d$/.test(text) ? undefined : text;
}

/** Each hour of the day, or the offset that a typed text means: `6`, `06:00` and `6h` are all six o'clock. */
export function offsetOptions(typed: string): Option[] {
  const values = typed ? [typedOffset(typed.trim())] : Array.from({ length: 24 }, (_, hour) => `${hour}h`);
  return values.flatMap((value) => {
    const label = value && offsetLabel(value);
    return label ? [{ value, label }] : [];
  });
}
