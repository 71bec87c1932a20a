import { TwinscopeError } from '../../contract/error';
import { nanosPerUnit, type TimeUnit } from '../../contract/time';
import { characterCount, quotas, quoted, repeatedName } from '../../store/catalog/rules';
import type { Dimension, MeasureValue, Scalar, ScalarType, TelemetryRecord } from '../../store/record';
import type { WireRecord } from './write-request';

const NONE: readonly Dimension[] = [];
const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** A text that does not spell a value of its type. It costs its own record, where other faults fail the request. */
export class Unreadable {
  constructor(readonly reason: string) {}
}

function parseScalar(type: ScalarType, text: string, unit: TimeUnit): Scalar | undefined {
  switch (type) {
    case 'DOUBLE':
      return DECIMAL.test(text) ? { type, value: Number(text) } : undefined;
    case 'BIGINT':
      return INTEGER.test(text) ? { type, value: BigInt(text) } : undefined;
    case 'TIMESTAMP':
      return INTEGER.test(text) ? { type, value: BigInt(text) * nanosPerUnit[unit] } : undefined;
    case 'BOOLEAN':
      return /^(?:true|false)$/i.test(text) ? { type, value: text.toLowerCase() === 'true' } : undefined;
    case 'VARCHAR':
      return { type, value: text };
  }
}

/** Makes no new array where one is empty, since the store finds a list that it has seen faster. */
function joined(common: readonly Dimension[], own: readonly Dimension[]): readonly Dimension[] {
  if (own.length === 0) return common;
  return common.length === 0 ? own : [...common, ...own];
}

/** Reads the records of one request, each merged with the request's common attributes. */
export class RecordReader {
  private readonly commonDimensions: readonly Dimension[];
  private index = 0;
  /** The records of one request often share their time, and parsing a bigint is slow. */
  private last?: { readonly text: unknown; readonly unit: TimeUnit; readonly time: Scalar | Unreadable };

  constructor(private readonly common: WireRecord) {
    this.commonDimensions = common.Dimensions ?? NONE;
  }

  read(record: WireRecord, index: number): TelemetryRecord | Unreadable {
    this.index = index;
    const { common } = this;
    const dimensions = this.dimensions(record);
    const measureName = record.MeasureName ?? common.MeasureName ?? this.refuse('MeasureName is missing');
    const unit = record.TimeUnit ?? common.TimeUnit ?? 'MILLISECONDS';
    const time = this.time(record.Time ?? common.Time, unit);
    const measure = this.measure(record, unit);
    if (time instanceof Unreadable) return time;
    if (measure instanceof Unreadable) return measure;
    const version = record.Version ?? common.Version;
    return {
      dimensions,
      measureName,
      time: time.value as bigint,
      version: version ? BigInt(version) : undefined,
      measure,
    };
  }

  private time(text: string | null | undefined, unit: TimeUnit): Scalar | Unreadable {
    if (!this.last || this.last.text !== text || this.last.unit !== unit) {
      this.last = { text, unit, time: this.scalar('Time', 'TIMESTAMP', text, unit) };
    }
    return this.last.time;
  }

  private dimensions(record: WireRecord): readonly Dimension[] {
    const { commonDimensions } = this;
    const own = record.Dimensions ?? NONE;
    const dimensions = joined(commonDimensions, own);
    if (dimensions.length === 0)
      this.refuse('a record needs at least one dimension, of its own or in CommonAttributes');
    const repeated = repeatedName(dimensions);
    if (repeated !== undefined)
      this.refuse(`the dimension ${quoted(repeated)} is given twice, counting CommonAttributes`);
    return dimensions;
  }

  private measure(record: WireRecord, unit: TimeUnit): MeasureValue | Unreadable {
    const { common } = this;
    const type = record.MeasureValueType ?? common.MeasureValueType ?? 'DOUBLE';
    if (type === 'TIMESTAMP') this.refuse('TIMESTAMP is a type for MeasureValues alone');
    if (type !== 'MULTI') {
      if (record.MeasureValues?.length) this.refuse('MeasureValues needs the MeasureValueType MULTI');
      return this.scalar('MeasureValue', type, record.MeasureValue ?? common.MeasureValue, unit);
    }
    if (typeof record.MeasureValue === 'string') this.refuse('a MULTI record takes MeasureValues, not MeasureValue');
    const given = [...(common.MeasureValues ?? []), ...(record.MeasureValues ?? [])];
    if (given.length === 0) this.refuse('MeasureValues is missing');
    const values: (Scalar & { name: string })[] = [];
    for (const { Name, Type, Value } of given) {
      const scalar = this.scalar('a Value of MeasureValues', Type, Value, unit);
      if (scalar instanceof Unreadable) return new Unreadable(`the attribute ${quoted(Name)}: ${scalar.reason}`);
      values.push(Object.assign(scalar, { name: Name }));
    }
    return { type, values };
  }

  private scalar(
    member: string,
    type: ScalarType,
    text: string | null | undefined,
    unit: TimeUnit,
  ): Scalar | Unreadable {
    if (typeof text !== 'string') this.refuse(`${member} is missing`);
    if (text === '' || (text.length > quotas.valueCharacters && characterCount(text) > quotas.valueCharacters)) {
      this.refuse(`${member} must have 1 to ${quotas.valueCharacters} characters`);
    }
    const scalar = parseScalar(type, text, unit);
    if (scalar) return scalar;
    const wanted = type === 'TIMESTAMP' ? `a whole number of ${unit} since 1970` : `a valid ${type}`;
    return new Unreadable(`${member} is ${quoted(text)}, which is not ${wanted}`);
  }

  private refuse(reason: string): never {
    throw new TwinscopeError('invalid', `Records[${this.index}]: ${reason}`);
  }
}
