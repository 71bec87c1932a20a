import { TwinscopeError } from '../../contract/error';
import { didYouMean } from '../../contract/suggest';
import type { Dimension, MeasureValue, Scalar } from '../record';

/** Timestream's quotas. They are fixed, so that what is stored here can move there. */
export const quotas = {
  databases: 500,
  tables: 50_000,
  tags: 200,
  dimensions: 128,
  dimensionNameBytes: 60,
  dimensionBytes: 2048,
  measures: 8192,
  measureNameBytes: 256,
  attributes: 1024,
  attributesPerRecord: 256,
  valueCharacters: 2048,
} as const;

const RESERVED = /^(?:time$|ts_|measure_name|measure_value)/;
/** Half of a surrogate pair, which UTF-8 cannot hold. */
const BROKEN_TEXT = /\p{Surrogate}/u;
const QUOTED_LENGTH = 80;
/** Up to this many, comparing each pair of names is faster than a set. */
const FEW_NAMES = 12;

/** Reasons that a write and a bulk load share. */
export const reasons = {
  notFinite: 'NaN and Infinity cannot be stored',
  textLength: `a VARCHAR value must have 1 to ${quotas.valueCharacters} characters`,
  timestamp: 'a TIMESTAMP must lie between 1970 and 2262',
  noValue: 'the record has no measure value',
  attributeCount: `a record may have at most ${quotas.attributesPerRecord} attributes`,
  attributeSize: `the values of a multi-measure record may have ${quotas.valueCharacters} characters in all`,
  sameVersion:
    'a record already exists with the same time, dimensions, measure name and record version, and another value; ' +
    'send a higher version to replace it',
  lowerVersion: 'a record with the same time, dimensions and measure name has a higher version',
} as const;

/** What a value that is no text counts towards the size of a multi-measure record. */
export const NUMBER_SIZE = 8;

export function quoted(name: string): string {
  return JSON.stringify(name.length > QUOTED_LENGTH ? `${name.slice(0, QUOTED_LENGTH)}…` : name);
}

export function nameFault(what: string, name: string, mostBytes: number): string | undefined {
  const bytes = Buffer.byteLength(name);
  if (bytes === 0 || bytes > mostBytes) return `the ${what} ${quoted(name)} must have 1 to ${mostBytes} bytes`;
  if (BROKEN_TEXT.test(name)) return `the ${what} ${quoted(name)} is not valid Unicode`;
  if (!RESERVED.test(name)) return undefined;
  return `the ${what} ${quoted(name)} is reserved, as are "time" and all that start with "ts_", "measure_name" or "measure_value"`;
}

export function repeatedName(items: readonly { readonly name: string }[]): string | undefined {
  if (items.length > FEW_NAMES) {
    const seen = new Set<string>();
    for (const { name } of items) {
      if (seen.has(name)) return name;
      seen.add(name);
    }
    return undefined;
  }
  for (let at = 1; at < items.length; at++) {
    for (let before = 0; before < at; before++) if (items[before]!.name === items[at]!.name) return items[at]!.name;
  }
  return undefined;
}

export function dimensionsFault(dimensions: readonly Dimension[]): string | undefined {
  if (dimensions.length === 0) return 'a record needs at least one dimension';
  let bytes = 0;
  for (const { name, value } of dimensions) {
    const fault = nameFault('dimension name', name, quotas.dimensionNameBytes);
    if (fault) return fault;
    if (name.includes(':')) return `the dimension name ${quoted(name)} may not contain ":"`;
    if (value === '') return `the dimension ${quoted(name)} has an empty value`;
    if (BROKEN_TEXT.test(value)) return `the value of the dimension ${quoted(name)} is not valid Unicode`;
    bytes += Buffer.byteLength(name) + Buffer.byteLength(value);
  }
  const repeated = repeatedName(dimensions);
  if (repeated !== undefined) return `the dimension ${quoted(repeated)} is given twice`;
  if (bytes <= quotas.dimensionBytes) return undefined;
  return `the dimensions have ${bytes} bytes, past the limit of ${quotas.dimensionBytes}`;
}

/** Counts as Timestream does: a surrogate pair is one character. */
export function characterCount(text: string): number {
  return /[\ud800-\udbff]/.test(text) ? [...text].length : text.length;
}

function isTooLong(text: string): boolean {
  return text.length > quotas.valueCharacters && characterCount(text) > quotas.valueCharacters;
}

export function scalarFault({ type, value }: Scalar): string | undefined {
  switch (type) {
    case 'DOUBLE':
      return Number.isFinite(value) ? undefined : reasons.notFinite;
    case 'BIGINT':
      return BigInt.asIntN(64, value) === value ? undefined : 'a BIGINT must fit in 64 bits';
    case 'TIMESTAMP':
      return BigInt.asUintN(63, value) === value ? undefined : reasons.timestamp;
    case 'VARCHAR':
      if (value === '' || isTooLong(value)) return reasons.textLength;
      return BROKEN_TEXT.test(value) ? 'a VARCHAR value is not valid Unicode' : undefined;
    case 'BOOLEAN':
      return undefined;
  }
}

/** What is wrong with a record's values, whatever table it is for. */
export function valuesFault(measure: MeasureValue): string | undefined {
  if (measure.type !== 'MULTI') return scalarFault(measure);
  if (measure.values.length === 0) return reasons.noValue;
  if (measure.values.length > quotas.attributesPerRecord) return reasons.attributeCount;
  let size = 0;
  for (const attribute of measure.values) {
    const fault = scalarFault(attribute);
    if (fault) return `the attribute ${quoted(attribute.name)}: ${fault}`;
    size += attribute.type === 'VARCHAR' ? characterCount(attribute.value) : NUMBER_SIZE;
  }
  return size > quotas.valueCharacters ? reasons.attributeSize : undefined;
}

export function missingDatabase(name: string, others: Iterable<string>): TwinscopeError {
  return new TwinscopeError('notFound', `the database ${quoted(name)} does not exist${didYouMean(name, others)}`);
}
