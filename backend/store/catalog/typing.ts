import type { MeasureValue, Scalar, Typing } from '../record';
import { quoted } from './rules';
import { valueOfInteger, type StoredField, type StoredValue } from './series-key';

/** Whether a value changes a BIGINT field: a fraction widens it, and an integer that no double equals forbids that. */
export function changesIntegerField(value: StoredValue): boolean {
  if (typeof value === 'number') return !Number.isSafeInteger(value);
  return typeof value === 'bigint' && !Number.isSafeInteger(Number(value)) && BigInt(Number(value)) !== value;
}

function needsWidening(field: StoredField, scalar: Scalar): boolean {
  return field.type === 'BIGINT' && scalar.type === 'DOUBLE' && changesIntegerField(scalar.value);
}

export function areNumberTypes(...types: readonly MeasureValue['type'][]): boolean {
  return types.every((type) => type === 'DOUBLE' || type === 'BIGINT');
}

/** Why a value cannot go into a field, if it cannot. */
export function typeFault(what: string, field: StoredField, scalar: Scalar, typing: Typing): string | undefined {
  if (field.type === scalar.type) return undefined;
  // A source that has always sent integers must not be cut off because another writer has widened its measure.
  const fitsWidened = field.widened && scalar.type === 'BIGINT' && !changesIntegerField(scalar.value);
  if (typing === 'perMeasurement' && fitsWidened) return undefined;
  const clash = `the ${what} ${quoted(field.name)} already has the type ${field.type}, so it cannot take a ${scalar.type}`;
  if (typing !== 'lenient' || !areNumberTypes(field.type, scalar.type)) return clash;
  return needsWidening(field, scalar) && field.inexact
    ? `${clash}: as DOUBLE, a stored value would lose precision`
    : undefined;
}

/** Makes a field ready for a value that has no `typeFault`. Says whether that changed the field. */
export function adapt(field: StoredField, scalar: Scalar): boolean {
  if (field.type !== 'BIGINT') return false;
  if (needsWidening(field, scalar)) {
    field.type = 'DOUBLE';
    field.widened = true;
    return true;
  }
  if (scalar.type !== 'BIGINT' || field.inexact || !changesIntegerField(scalar.value)) return false;
  field.inexact = true;
  return true;
}

/** A value as a field holds it. */
export function storedValue(field: StoredField | undefined, { value }: Scalar): StoredValue {
  if (typeof value !== 'bigint') return value;
  return field?.type === 'DOUBLE' ? Number(value) : valueOfInteger(value);
}
