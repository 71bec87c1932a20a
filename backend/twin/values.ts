import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, stringifyJson, type Json } from '../contract/json';
import type { DataType, DataValue } from './model';

const members = {
  BOOLEAN: 'booleanValue',
  DOUBLE: 'doubleValue',
  INTEGER: 'integerValue',
  LONG: 'longValue',
  STRING: 'stringValue',
  LIST: 'listValue',
  MAP: 'mapValue',
  RELATIONSHIP: 'relationshipValue',
} as const;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** A value without its type tags. A relationship stays `{targetEntityId}`, and an expression is its text. */
export function plainValue(value: DataValue): Json {
  const scalar = value.stringValue ?? value.doubleValue ?? value.integerValue ?? value.longValue ?? value.booleanValue;
  if (scalar !== undefined) return scalar;
  if (value.listValue) return value.listValue.map(plainValue);
  if (value.mapValue) {
    return Object.fromEntries(Object.entries(value.mapValue).map(([key, item]) => [key, plainValue(item)]));
  }
  return value.relationshipValue ?? value.expression ?? null;
}

function numberOf(plain: Json): number | undefined {
  const isNumeric = typeof plain === 'string' ? DECIMAL.test(plain) : ['number', 'bigint'].includes(typeof plain);
  return isNumeric && Number.isFinite(Number(plain)) ? Number(plain) : undefined;
}

/** A whole number of at most so many bits, as a number where that is exact. */
export function wholeNumberOf(plain: Json, bits: 32 | 64): number | bigint | undefined {
  const number = numberOf(plain);
  if (number === undefined || !Number.isInteger(number)) return undefined;
  const isExact = typeof plain === 'bigint' || (typeof plain === 'string' && /^-?\d+$/.test(plain));
  const whole = BigInt(isExact ? plain : number);
  if (BigInt.asIntN(bits, whole) !== whole) return undefined;
  return Number.isSafeInteger(number) ? number : whole;
}

function contentOf(plain: Json, { type, nestedType }: DataType): unknown {
  const nested = (item: Json | undefined): DataValue | undefined => nestedType && dataValueOf(item ?? null, nestedType);
  switch (type) {
    case 'STRING':
      return typeof plain === 'object' ? undefined : String(plain);
    case 'DOUBLE':
      return numberOf(plain);
    case 'INTEGER':
      return wholeNumberOf(plain, 32);
    case 'LONG':
      return wholeNumberOf(plain, 64);
    case 'BOOLEAN':
      if (typeof plain === 'string' && /^(?:true|false)$/i.test(plain)) return plain.toLowerCase() === 'true';
      return typeof plain === 'boolean' ? plain : undefined;
    case 'LIST': {
      const items = Array.isArray(plain) ? plain.map(nested) : undefined;
      return items?.every(Boolean) ? items : undefined;
    }
    case 'MAP': {
      const entries = isJsonObject(plain) && Object.entries(plain).map(([key, item]) => [key, nested(item)] as const);
      return entries && entries.every(([, item]) => item) ? Object.fromEntries(entries) : undefined;
    }
    case 'RELATIONSHIP':
      return isJsonObject(plain) && typeof plain.targetEntityId === 'string' ? plain : undefined;
  }
}

/**
 * The inverse of `plainValue`, or undefined for what the type cannot hold. Numbers and booleans may come as text
 * (`"60.0"`, `"True"`), as connectors send them.
 */
export function dataValueOf(plain: Json, dataType: DataType): DataValue | undefined {
  const content = contentOf(plain, dataType);
  return content === undefined ? undefined : { [members[dataType.type]]: content };
}

/** `DOUBLE`, or `LIST of MAP of STRING`. */
export function typeName({ type, nestedType }: DataType): string {
  return nestedType ? `${type} of ${typeName(nestedType)}` : type;
}

/** Says why a value does not fit a data type, if it does not. An expression fits every type. */
export function valueFault(value: DataValue, dataType: DataType): string | undefined {
  if (value.expression !== undefined) return undefined;
  const { type, nestedType, allowedValues } = dataType;
  if (value[members[type]] === undefined) {
    return `the type ${typeName(dataType)} takes ${members[type]}, not ${Object.keys(value).join()}`;
  }
  if (allowedValues?.length && !allowedValues.some((allowed) => isDeepStrictEqual(allowed, value))) {
    const show = (item: DataValue): string => stringifyJson(plainValue(item));
    return `${show(value)} is not among the allowed values ${allowedValues.map(show).join(', ')}`;
  }
  if (!nestedType) return undefined;
  for (const [key, item] of value.listValue?.entries() ?? Object.entries(value.mapValue ?? {})) {
    const fault = valueFault(item, nestedType);
    if (fault) return `item ${JSON.stringify(key)}: ${fault}`;
  }
  return undefined;
}
