import { TwinscopeError } from '../../contract/error';
import { didYouMean } from '../../contract/suggest';
import { isClock } from '../../contract/written-time';
import { quotas, quoted } from '../../store/catalog/rules';
import { isDeviceTime } from './device-time';
import type { MessageContext } from './message-context';
import { payloadKey, type KeyRole } from './payload-keys';
import {
  isArray,
  isObject,
  NO_VALUE,
  numberSpelled,
  toBoolean,
  toText,
  type RuleValue,
  type ValueObject,
} from './value';

/** A longer array is a waveform or a table, and a measure for each element would use up the table's measure names. */
const MOST_CHANNELS = 16;

/** With a leading zero, an exponent or more digits, a text is likelier an id than a number. */
const QUOTED_NUMBER = /^(?=.{1,17}$)-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$/;
/** `21,5`, `21.5 °C` and `21.5kW`. */
const DRESSED_NUMBER = /^[+-]?\d+(?:,\d+|(?:[.,]\d+)?(?: [\p{L}°%]|[°%])\S{0,5}|[.,]\d+\p{L}\S{0,5})$/u;
const UUID = /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i;
const BAD_QUALITY = /^(?:bad|false$)/i;
const GOOD_QUALITY = /^(?:good|ok$|true$)/i;

const optionNames = ['name', 'bareName', 'time', 'ignore'];

interface ReadingOptions {
  /** Goes before every measure's name. */
  readonly name: string;
  /** The measure of a bare value that has no `name`. If it is empty, such a value is left out. */
  readonly bareName: string;
  /** The steps to the key that holds the time. */
  readonly timePath?: readonly string[];
  /** Keys, and names of measures. */
  readonly ignored: readonly RuleValue[];
}

/** The values of one time. */
interface Reading {
  readonly time: RuleValue;
  readonly values: Map<string, RuleValue>;
}

function optionsOf(given: RuleValue = new Map()): ReadingOptions {
  if (!isObject(given)) throw new TwinscopeError('invalid', 'the options of readings() must be an object');
  for (const name of given.keys()) {
    if (optionNames.includes(name)) continue;
    throw new TwinscopeError('invalid', `readings() has no option ${quoted(name)}${didYouMean(name, optionNames)}`);
  }
  const ignored = given.get('ignore') ?? [];
  return {
    name: payloadKey(toText(given.get('name')) ?? '').name,
    bareName: payloadKey(toText(given.get('bareName')) ?? 'value').name,
    timePath: toText(given.get('time'))?.split('.'),
    ignored: isArray(ignored) ? ignored : [ignored],
  };
}

function joined(name: string, part: string): string {
  return name === '' ? part : `${name}_${part}`;
}

function keyWithRole(object: ValueObject, role: KeyRole): string | undefined {
  for (const key of object.keys()) if (payloadKey(key).role === role) return key;
  return undefined;
}

function isAbsent(value: RuleValue): boolean {
  return value === undefined || value === null || value === '';
}

/** The key of an object that is about one reading, as in `{"value": 21.5, "unit": "°C"}`. */
function valueKeyOf(object: ValueObject): string | undefined {
  let likely: string | undefined;
  let hasOtherReadings = false;
  for (const key of object.keys()) {
    const { role } = payloadKey(key);
    if (role === 'value') return key;
    if (role === 'maybeValue') likely = key;
    hasOtherReadings ||= role === undefined;
  }
  return hasOtherReadings ? undefined : likely;
}

function scalarReading(value: RuleValue): RuleValue {
  if (value === null) return NO_VALUE;
  if (typeof value !== 'string') return value;
  return QUOTED_NUMBER.test(value) ? numberSpelled(value) : (toBoolean(value) ?? value);
}

interface OwnTime {
  readonly time: RuleValue;
  /** The keys that tell the time, and so are no readings. */
  readonly keys: readonly string[];
}

/** Only at the top of a payload is `"time": 35` a time that cannot be read. Further in, it is a reading. */
function findTime(object: ValueObject, isTop: boolean): OwnTime {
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
  return isTop ? { time: time ?? clock, keys: [...keys, doubtful] } : { time, keys };
}

function statedTime(object: ValueObject, path: readonly string[]): OwnTime {
  const time = path.reduce<RuleValue>((inner, step) => (isObject(inner) ? inner.get(step) : undefined), object);
  return { time: isAbsent(time) ? undefined : time, keys: [...findTime(object, false).keys, path.at(-1)!] };
}

/** One pass over a payload. */
class ReadingCollector {
  readonly readings: Reading[] = [];

  constructor(
    private readonly options: ReadingOptions,
    private readonly context: MessageContext,
  ) {}

  collect(payload: RuleValue): void {
    const { name, bareName } = this.options;
    if (!this.admits(name)) return;
    const reading = this.open(this.context.message.receivedAt);
    if (isObject(payload)) return this.addPayloadObject(payload, reading);
    if (isArray(payload) && payload.every(isObject)) return this.addArray(payload, name, reading, true);
    if (name === '' && bareName === '') return;
    if (typeof payload === 'string' && DRESSED_NUMBER.test(payload)) {
      return this.report(`${quoted(payload)} is a number with a unit or a comma; read it with a rule of your own`);
    }
    this.add(payload, name || bareName, reading);
  }

  private open(time: RuleValue): Reading {
    const reading = { time, values: new Map<string, RuleValue>() };
    this.readings.push(reading);
    return reading;
  }

  private report(fault: string): void {
    (this.context.findings.faults ??= []).push(fault);
  }

  private timeOf(object: ValueObject, isTop: boolean): OwnTime {
    const { timePath } = this.options;
    return timePath ? statedTime(object, timePath) : findTime(object, isTop);
  }

  /** A name that is too long is reported once, and not again for all that lies below it. */
  private admits(name: string): boolean {
    if (name.length <= quotas.measureNameBytes) return !this.options.ignored.includes(name);
    this.report(`the name ${quoted(name)} is longer than ${quotas.measureNameBytes} bytes`);
    return false;
  }

  private add(value: RuleValue, name: string, reading: Reading): void {
    if (!this.admits(name)) return;
    if (isObject(value)) return this.addObject(value, name, reading, false);
    if (isArray(value)) return this.addArray(value, name, reading, false);
    this.put(scalarReading(value), name, reading);
  }

  private put(value: RuleValue, name: string, { values }: Reading): void {
    if (values.has(name)) return this.report(`the payload has two values for ${quoted(name)}; the first is stored`);
    values.set(name, value);
  }

  private addObject(object: ValueObject, name: string, outer: Reading, isTop: boolean, labelKey?: string): void {
    this.context.visit(object.size);
    const { time, keys: timeKeys } = this.timeOf(object, isTop);
    const toldTime = new Set(timeKeys);
    const reading = time === undefined ? outer : this.open(time);
    const valueKey = valueKeyOf(object);
    const qualityKey = valueKey === undefined ? undefined : keyWithRole(object, 'quality');
    // A number's meaning depends on the protocol: 0 is bad in OPC DA, and good in OPC UA.
    const quality = qualityKey === undefined ? '' : (toText(object.get(qualityKey)) ?? '');
    const isBad = BAD_QUALITY.test(quality);

    for (const [key, value] of object) {
      if (key === labelKey || toldTime.has(key) || this.options.ignored.includes(key)) continue;
      if (key === qualityKey && (isBad || GOOD_QUALITY.test(quality))) continue;
      const part = payloadKey(key).name;
      const isTheValue = name !== '' && (key === valueKey || (isTop && part === name));
      this.add(key === valueKey && isBad ? NO_VALUE : value, isTheValue ? name : joined(name, part), reading);
    }
  }

  /** An element is told from the others by its label or its time, and only failing those by its place. */
  private addArray(elements: readonly RuleValue[], name: string, reading: Reading, isTop: boolean): void {
    this.context.visit(elements.length);
    const isSample = (element: RuleValue): element is ValueObject =>
      isObject(element) &&
      (isTop || this.labelKeyOf(element) !== undefined || this.timeOf(element, false).time !== undefined);
    if (!elements.some(isSample)) {
      if (elements.length > MOST_CHANNELS) return this.put(elements, name, reading);
      return elements.forEach((element, at) => this.add(element, joined(name, String(at)), reading));
    }
    elements.forEach((element, at) => {
      if (isSample(element)) this.addLabelled(element, this.labelKeyOf(element), name, reading, isTop);
      else this.report(`element ${at} of ${quoted(name)} has neither a name nor a time, unlike the others`);
    });
  }

  private addLabelled(
    object: ValueObject,
    key: string | undefined,
    name: string,
    outer: Reading,
    isTop: boolean,
  ): void {
    const label = key === undefined ? undefined : toText(object.get(key));
    // An id that is new with each sample must not make a measure each.
    const labelled = label === undefined || UUID.test(label) ? name : joined(name, payloadKey(label).name);
    if (this.admits(labelled)) this.addObject(object, labelled, outer, isTop, key);
  }

  /** The key that names an object, as in `{"name": "rpm", "value": 80}` or `{"id": 7, "temp": 20}`. */
  private labelKeyOf(object: ValueObject): string | undefined {
    let numbering: string | undefined;
    for (const [key, value] of object) {
      const { role } = payloadKey(key);
      if ((role !== 'label' && role !== 'id') || this.options.ignored.includes(key)) continue;
      if (typeof value === 'string' && value !== '') return key;
      if (role === 'id' && typeof value === 'bigint') numbering ??= key;
    }
    return numbering;
  }

  /** Where nothing else names a value, `{"name": "rpm", "value": 80}` must not share a measure with other names. */
  private addPayloadObject(payload: ValueObject, reading: Reading): void {
    const { name } = this.options;
    const key = name === '' && valueKeyOf(payload) !== undefined ? this.labelKeyOf(payload) : undefined;
    this.addLabelled(payload, key && payloadKey(key).role === 'label' ? key : undefined, name, reading, true);
  }
}

/** A payload of any shape as an array of `{time, values}`, where `values` is flat. */
export function readingsOf(payload: RuleValue, options: RuleValue, context: MessageContext): RuleValue {
  const collector = new ReadingCollector(optionsOf(options), context);
  collector.collect(payload);
  context.findings.hasStrayText = false;
  return collector.readings
    .filter(({ values }) => values.size > 0)
    .map(({ time, values }) => new Map<string, RuleValue>().set('time', time).set('values', values));
}
