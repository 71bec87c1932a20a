import { isClock } from '../../contract/written-time';
import { isDeviceTime } from './device-time';
import { payloadKey } from './payload-keys';
import { isObject, isRuleNumber, toText, type RuleValue, type ValueObject } from './value';

/** The time that an object of a payload states for its readings. */
export interface OwnTime {
  readonly time: RuleValue;
  /** The keys that tell the time, and so are no readings. */
  readonly keys: readonly string[];
}

function isAbsent(value: RuleValue): boolean {
  return value === undefined || value === null || value === '';
}

/** Only at the top of a payload is `"time": 35` a time that cannot be read. Further in, it is a reading. */
export function ownTimeOf(object: ValueObject, isTop: boolean): OwnTime {
  const keys: string[] = [];
  let time: RuleValue;
  let doubtful: string | undefined;
  for (const [key, value] of object) {
    const { role } = payloadKey(key);
    if (role !== 'time' && role !== 'maybeTime') continue;
    const isTime = isDeviceTime(value);
    if (isTime) time ??= value;
    if (isTime || (role === 'time' && isAbsent(value))) keys.push(key);
    else if (role === 'time') doubtful ??= key;
  }
  if (doubtful === undefined) return { time, keys };

  const clock = object.get(doubtful);
  const dateKey = [...object.keys()].find((key) => key.toLowerCase() === 'date');
  if (dateKey !== undefined && typeof clock === 'string' && isClock(clock)) {
    return { time: time ?? `${toText(object.get(dateKey))} ${clock}`, keys: [...keys, doubtful, dateKey] };
  }
  // Beside a timestamp, a number such as `"time": 35` is a duration.
  const isReading = !isTop || (time !== undefined && isRuleNumber(clock) && doubtful.toLowerCase() === 'time');
  return isReading ? { time, keys } : { time: time ?? clock, keys: [...keys, doubtful] };
}

export function statedTime(object: ValueObject, path: readonly string[]): OwnTime {
  const time = path.reduce<RuleValue>((inner, step) => (isObject(inner) ? inner.get(step) : undefined), object);
  const { keys } = ownTimeOf(object, false);
  const lastStep = path.at(-1)!;
  // With the path `meta.t`, a `t` elsewhere may be a temperature.
  const tellsTime = path.length === 1 || isDeviceTime(object.get(lastStep));
  return { time: isAbsent(time) ? undefined : time, keys: tellsTime ? [...keys, lastStep] : keys };
}
