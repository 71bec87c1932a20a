import { formatTimestamp, parseIsoTime } from '../contract/time';
import { DAY } from './functions/calendar';
import { DURATION, MONTHS, type SqlScalarType, type SqlValue } from './types';

export type ScalarValue = Exclude<SqlValue, null | readonly SqlValue[]>;

/** As Java writes it: `35.0`, and E notation outside 0.001 to 10,000,000. */
function doubleText(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return String(value);
  if (Object.is(value, -0)) return '-0.0';
  if (size === 0 || (size >= 1e-3 && size < 1e7)) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits = '', exponent] = value.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`;
}

const clockText = (nanos: bigint): string => formatTimestamp(nanos).slice(11);

function signed(value: bigint, text: (size: bigint) => string): string {
  return value < 0n ? `-${text(-value)}` : text(value);
}

/** Timestream's text of a scalar. */
export function scalarText(type: SqlScalarType, value: ScalarValue): string {
  if (typeof value === 'number') return doubleText(value);
  if (typeof value !== 'bigint') return String(value);
  switch (type) {
    case 'timestamp':
      return formatTimestamp(value);
    case 'date':
      return formatTimestamp(value).slice(0, 10);
    case 'time':
      return clockText(value);
    case DURATION:
      return signed(value, (size) => `${size / DAY} ${clockText(size % DAY)}`);
    case MONTHS:
      return signed(value, (size) => `${size / 12n}-${size % 12n}`);
    default:
      return String(value);
  }
}

/** The reverse of `scalarText`. Undefined if the text is not one of that type. */
export function parseScalar(type: SqlScalarType, text: string): ScalarValue | undefined {
  const clock = (time: string): bigint | undefined => parseIsoTime(`1970-01-01 ${time}`);
  const sign = text.startsWith('-') ? -1n : 1n;
  switch (type) {
    case 'boolean':
      return text.toLowerCase() === 'true';
    case 'integer':
    case 'bigint':
      return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
    case 'double':
      return Number(text);
    case 'timestamp':
    case 'date':
      return parseIsoTime(text);
    case 'time':
      return clock(text);
    case DURATION: {
      const [, days, time = ''] = /^-?(\d+) (.+)$/.exec(text) ?? [];
      const rest = clock(time);
      return days === undefined || rest === undefined ? undefined : sign * (BigInt(days) * DAY + rest);
    }
    case MONTHS: {
      const [, years, months] = /^-?(\d+)-(\d+)$/.exec(text) ?? [];
      return years && months ? sign * (BigInt(years) * 12n + BigInt(months)) : undefined;
    }
    default:
      return text;
  }
}
