import { TwinscopeError } from '../../contract/error';
import { didYouMean } from '../../contract/suggest';
import { quotas, quoted } from '../../store/catalog/rules';
import type { MessageContext } from './message-context';
import { payloadKey, type KeyRole } from './payload-keys';
import { ownTimeOf, statedTime, type OwnTime } from './payload-time';
import { isUnreadableNumber, scalarReading } from './scalar-reading';
import { isArray, isObject, NO_VALUE, toText, type RuleValue, type ValueObject } from './value';

/** A longer array is a waveform or a table, and a measure for each element would use up the table's measure names. */
const MOST_CHANNELS = 16;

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
  /** By the name of the measure. */
  readonly units: Map<string, string>;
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

/** One pass over a payload. */
class ReadingCollector {
  private readonly readings: Reading[] = [];

  constructor(
    private readonly options: ReadingOptions,
    private readonly context: MessageContext,
  ) {}

  collect(payload: RuleValue): Reading[] {
    this.addPayload(payload);
    const found = this.readings.filter(({ values }) => values.size > 0);
    const { timePath } = this.options;
    // The first reading is that of the time of receipt. A mistyped key must not put all values there in silence.
    const lacksTime = timePath && this.readings.length === 1 && (isObject(payload) || isArray(payload));
    if (!lacksTime || found.length === 0) return found;
    this.report(`the payload has no time under ${quoted(timePath.join('.'))}, where the rule looks for it`);
    return [];
  }

  private addPayload(payload: RuleValue): void {
    const { name, bareName } = this.options;
    if (!this.admits(name)) return;
    const reading = this.open(this.context.message.receivedAt);
    if (isObject(payload)) return this.addPayloadObject(payload, reading);
    if (isArray(payload) && payload.every(isObject)) return this.addArray(payload, name, reading, true);
    if (name === '' && bareName === '') return;
    if (typeof payload === 'string' && isUnreadableNumber(payload)) {
      const fault = 'is a number with a comma, spaces or an unknown unit; read it with a rule of your own';
      return this.report(`${quoted(payload)} ${fault}`);
    }
    this.add(payload, name || bareName, reading);
  }

  private open(time: RuleValue): Reading {
    const reading = { time, values: new Map<string, RuleValue>(), units: new Map<string, string>() };
    this.readings.push(reading);
    return reading;
  }

  private report(fault: string): void {
    (this.context.findings.faults ??= []).push(fault);
  }

  private timeOf(object: ValueObject, isTop: boolean): OwnTime {
    const { timePath } = this.options;
    return timePath ? statedTime(object, timePath) : ownTimeOf(object, isTop);
  }

  /** A name that is too long is reported once, and not again for all that lies below it. */
  private admits(name: string): boolean {
    if (name.length <= quotas.measureNameBytes) return !this.options.ignored.includes(name);
    this.report(`the name ${quoted(name)} is longer than ${quotas.measureNameBytes} bytes`);
    return false;
  }

  private add(value: RuleValue, name: string, reading: Reading, unit?: string): void {
    if (!this.admits(name)) return;
    if (isObject(value)) return this.addObject(value, name, reading, false);
    if (isArray(value)) return this.addArray(value, name, reading, false);
    const scalar = scalarReading(value);
    this.put(scalar.value, name, reading, scalar.unit ?? unit);
  }

  private put(value: RuleValue, wanted: string, { values, units }: Reading, unit?: string): void {
    // The store reserves the name `time`.
    const name = wanted === 'time' ? '_time' : wanted;
    if (values.has(name)) return this.report(`the payload has two values for ${quoted(name)}; the first is stored`);
    values.set(name, value);
    if (unit) units.set(name, unit);
  }

  private addObject(object: ValueObject, name: string, outer: Reading, isTop: boolean, labelKey?: string): void {
    this.context.visit(object.size);
    const { time, keys: timeKeys } = this.timeOf(object, isTop);
    const toldTime = new Set(timeKeys);
    const reading = time === undefined ? outer : this.open(time);
    const repeatsName = (key: string): boolean => isTop && payloadKey(key).name === name;
    const valueKey = valueKeyOf(object) ?? [...object.keys()].find(repeatsName);
    const unitKey = this.unitKeyOf(object, valueKey);
    const unit = unitKey && toText(object.get(unitKey))?.trim();
    const qualityKey = valueKey === undefined ? undefined : keyWithRole(object, 'quality');
    // A number's meaning depends on the protocol: 0 is bad in OPC DA, and good in OPC UA.
    const quality = qualityKey === undefined ? '' : (toText(object.get(qualityKey)) ?? '');
    const isBad = BAD_QUALITY.test(quality);

    for (const [key, value] of object) {
      if (key === labelKey || key === unitKey || toldTime.has(key) || this.options.ignored.includes(key)) continue;
      if (key === qualityKey && (isBad || GOOD_QUALITY.test(quality))) continue;
      const takesName = name !== '' && (key === valueKey || repeatsName(key));
      const measureName = takesName ? name : joined(name, payloadKey(key).name);
      if (key === valueKey) this.add(isBad ? NO_VALUE : value, measureName, reading, unit);
      else this.add(value, measureName, reading);
    }
  }

  /** Only beside a single value is it clear what a unit belongs to. */
  private unitKeyOf(object: ValueObject, valueKey: string | undefined): string | undefined {
    if (valueKey === undefined) return undefined;
    const [value, key] = [object.get(valueKey), keyWithRole(object, 'unit')];
    if (key === undefined || isObject(value) || isArray(value) || this.options.ignored.includes(key)) return undefined;
    return typeof object.get(key) === 'string' ? key : undefined;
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
  const { findings } = context;
  const collector = new ReadingCollector(optionsOf(options), context);
  const readings = collector.collect(payload);
  findings.hasStrayText = false;
  for (const { values, units } of readings) (findings.unitsOfReadings ??= new Map()).set(values, units);
  return readings.map(({ time, values }) => new Map<string, RuleValue>().set('time', time).set('values', values));
}
