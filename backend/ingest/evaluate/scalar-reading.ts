import { isKnownUnit } from '../../series/units';
import { jsonNumber } from './payload';
import { NO_VALUE, numberSpelled, toBoolean, type RuleValue } from './value';

/** With a leading zero, an exponent or more digits, a text with no point is likelier an id than a number. */
const WHOLE_NUMBER = /^-?(?:0|[1-9]\d{0,14})$/;
const FRACTION = /^[+-]?\d*\.\d+(?:e[+-]?\d+)?$/i;
/** `21 °C`, `45%` and `1.5kW`, but not `4G` or `1A`, which are likelier names. */
const QUANTITY = /^([+-]?\d+(?:\.\d+(?:[eE][+-]?\d+)?|(?=[ °%]))) ?(\D.*)$/;
/** `21,5`, `1,234.5`, `1.234,5` and `1 234`. */
const WITH_SEPARATORS = /^[+-]?(?:\d+,\d+|\d{1,3}(?:[, ]\d{3})+(?:[.,]\d+)?|\d{1,3}(?:\.\d{3})+,\d+)$/;
/** A number before a short word, which may be a unit. */
const WITH_SUFFIX = /^[+-]?\d+(?:(?:[.,]\d+)?(?: [\p{L}°%]|[°%])|[.,]\d+\p{L})\S{0,5}$/u;
const LONGEST_NUMBER = 64;

export interface ScalarReading {
  readonly value: RuleValue;
  readonly unit?: string;
}

/** Arduino's `dtostrf` pads a number with spaces, and displays use the typographic minus. */
function tidied(text: string): string {
  return text.trim().replace(/^−/, '-');
}

function numberIn(given: string): ScalarReading | undefined {
  if (given.length > LONGEST_NUMBER) return undefined;
  const text = tidied(given);
  const isNumber = WHOLE_NUMBER.test(text) || FRACTION.test(text);
  const [, digits, unit] = isNumber ? [text, text] : (QUANTITY.exec(text) ?? []);
  if (digits === undefined || (unit !== undefined && !isKnownUnit(unit))) return undefined;
  const value = numberSpelled(jsonNumber(digits)!);
  return value === undefined ? undefined : { value, unit };
}

/** What a single value of a payload stands for. Many devices send numbers and booleans as text. */
export function scalarReading(value: RuleValue): ScalarReading {
  if (value === null) return { value: NO_VALUE };
  if (typeof value !== 'string') return { value };
  return numberIn(value) ?? { value: toBoolean(value) ?? value };
}

/** Whether a text is surely meant as a number, but could be read as more than one. */
export function isUnreadableNumber(given: string): boolean {
  if (given.length > LONGEST_NUMBER || numberIn(given)) return false;
  const text = tidied(given);
  return WITH_SEPARATORS.test(text) || WITH_SUFFIX.test(text);
}
