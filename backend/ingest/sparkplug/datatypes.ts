import { isUtf8 } from 'node:buffer';
import { TwinscopeError } from '../../contract/error';
import { scalarFault } from '../../store/catalog/rules';
import type { Scalar } from '../../store/record';
import { bigintOf, type WireValues } from './wire';

export type StoredType = Exclude<Scalar['type'], 'TIMESTAMP'>;

/** One of Sparkplug's datatypes that a series can hold. */
export interface Datatype {
  readonly name: string;
  readonly storedAs: StoredType;
  /** Of an integer. */
  readonly bits?: number;
  readonly isSigned?: boolean;
}

export const BOOLEAN = 11;

const WIDTHS = [8, 16, 32, 64];
/** Any decimal of six digits survives as a float, and nine tell any two floats apart. */
const FLOAT_DIGITS = { least: 6, most: 9 };

const datatypes = new Map<number, Datatype>([
  ...WIDTHS.flatMap((bits, at): [number, Datatype][] => [
    [1 + at, { name: `Int${bits}`, storedAs: 'BIGINT', bits, isSigned: true }],
    [5 + at, { name: `UInt${bits}`, storedAs: 'BIGINT', bits }],
  ]),
  [9, { name: 'Float', storedAs: 'DOUBLE' }],
  [10, { name: 'Double', storedAs: 'DOUBLE' }],
  [BOOLEAN, { name: 'Boolean', storedAs: 'BOOLEAN' }],
  [12, { name: 'String', storedAs: 'VARCHAR' }],
  [13, { name: 'DateTime', storedAs: 'BIGINT', bits: 64, isSigned: true }],
  [14, { name: 'Text', storedAs: 'VARCHAR' }],
  [15, { name: 'UUID', storedAs: 'VARCHAR' }],
]);

/** Undefined for data sets, bytes, files, templates and arrays. */
export function datatypeOf(code: number | undefined): Datatype | undefined {
  return datatypes.get(code ?? 0);
}

function unfit(reason: string): never {
  throw new TwinscopeError('invalid', reason);
}

/** The wire has only unsigned integers. A negative one is its two's complement, in its own width or in any wider. */
function integerOf({ int, long }: WireValues, { name, bits = 64, isSigned }: Datatype): bigint | undefined {
  const wire = long ?? int;
  if (!wire) return undefined;
  const sent = bigintOf(wire);
  const narrowed = BigInt.asIntN(bits, sent);
  // Java has no unsigned types, and so extends the sign of those too.
  const fits = WIDTHS.some((width) => width >= bits && BigInt.asUintN(width, narrowed) === sent);
  if (!fits) unfit(`${sent} is no ${name}`);
  if (isSigned && bits === 64 && !long && sent >> 31n === 1n)
    unfit(`its ${name} came in 32 bits, so its sign is unsure`);
  return isSigned ? narrowed : BigInt.asUintN(bits, sent);
}

/** The shortest decimal that stands for a 32-bit float: 21.1, and not 21.100000381469727. */
function decimalOf(float: number): number {
  // Counters and bit masks travel as floats too, and a shorter 16777216 would be 16777220.
  if (!Number.isFinite(float) || Number.isSafeInteger(float)) return float;
  for (let digits = FLOAT_DIGITS.least; digits < FLOAT_DIGITS.most; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return Number(float.toPrecision(FLOAT_DIGITS.most));
}

function valueOf(values: WireValues, datatype: Datatype): Scalar['value'] | undefined {
  const { float, double, boolean, text } = values;
  switch (datatype.storedAs) {
    case 'BIGINT':
      return integerOf(values, datatype);
    case 'DOUBLE':
      return float === undefined ? double : decimalOf(float);
    case 'BOOLEAN':
      return boolean;
    case 'VARCHAR':
      return text && !isUtf8(text) ? unfit('its text is not UTF-8') : text?.toString();
  }
}

export function carriesValue({ int, long, float, double, boolean, text, bytes, dataSet }: WireValues): boolean {
  return (int ?? long ?? float ?? double ?? boolean ?? text ?? bytes ?? dataSet) !== undefined;
}

/** Undefined for NaN, the infinities and the empty text, which stand for no value. Throws if it cannot be stored. */
export function scalarOfMetric(values: WireValues, datatype: Datatype): Scalar | undefined {
  const value = valueOf(values, datatype) ?? unfit(`its value is no ${datatype.name}`);
  if (value === '' || (typeof value === 'number' && !Number.isFinite(value))) return undefined;
  const scalar = { type: datatype.storedAs, value } as Scalar;
  const fault = scalarFault(scalar);
  return fault ? unfit(fault) : scalar;
}
