import { isJsonObject, type Json } from '../../contract/json';
import type { scalarFunctions } from '../../language/partiql/vocabulary';
import { finite } from './arithmetic';
import { isList, isNumeric, type Numeric, type Value } from './value';

interface Kinds {
  text: string;
  number: Numeric;
  integer: number;
  any: Json;
}

/** A function whose result is NULL or MISSING if an argument is, and MISSING if an argument is of another kind. */
export interface StrictFunction {
  /** A test for each argument. The last also serves for any further ones. */
  readonly accepts: readonly ((value: Value) => boolean)[];
  readonly apply: (...args: never[]) => Value;
  /** For a function that makes text longer: the length of its result, known before it is built. */
  readonly lengthOf?: (...args: never[]) => number;
}

const tests: Readonly<Record<keyof Kinds, (value: Value) => boolean>> = {
  text: (value) => typeof value === 'string',
  number: isNumeric,
  integer: Number.isInteger,
  any: () => true,
};

type Arguments<Takes extends readonly (keyof Kinds)[]> = { -readonly [At in keyof Takes]: Kinds[Takes[At]] };

export function strict<const Takes extends readonly (keyof Kinds)[]>(
  takes: Takes,
  apply: (...args: Arguments<Takes>) => Value,
  lengthOf?: (...args: Arguments<Takes>) => number,
): StrictFunction {
  return { accepts: takes.map((kind) => tests[kind]), apply, lengthOf } as unknown as StrictFunction;
}

const SURROGATE = /[\ud800-\udfff]/;

/** Lengths and places count characters, of which JavaScript stores some as two units. */
function charactersOf(text: string): string | string[] {
  return SURROGATE.test(text) ? [...text] : text;
}

/** As in SQL, places count from 1, and those before the text use up length. */
function substring(text: string, start: number, length = Infinity): Value {
  if (length < 0) return undefined;
  const part = charactersOf(text).slice(Math.max(0, start - 1), Math.max(0, start - 1 + length));
  return typeof part === 'string' ? part : part.join('');
}

function position(part: string, text: string): number {
  const at = text.indexOf(part);
  return at === -1 ? 0 : charactersOf(text.slice(0, at)).length + 1;
}

function split(text: string, separator: string): string[] {
  return separator === '' ? [text] : text.split(separator);
}

/** Halves round away from zero. Shifting the decimal exponent rounds 1.005 as it is written. */
function round(number: Numeric, digits = 0): Value {
  if (typeof number === 'bigint' && digits >= 0) return number;
  const shift = (value: number, by: number): number => {
    const [mantissa, exponent = 0] = String(value).split('e');
    return Number(`${mantissa}e${Number(exponent) + by}`);
  };
  const rounded = shift(Math.round(shift(Math.abs(Number(number)), digits)), -digits);
  return finite(Math.sign(Number(number)) * rounded) ?? number;
}

function whole(rounding: (number: number) => number): StrictFunction {
  return strict(['number'], (number) => (typeof number === 'bigint' ? number : finite(rounding(number))));
}

const length = strict(['text'], (text) => charactersOf(text).length);

export const strictFunctions: Readonly<
  Record<Exclude<keyof typeof scalarFunctions, 'coalesce' | 'nullif'>, StrictFunction>
> = {
  abs: strict(['number'], (number) => (number < 0 ? -number : number)),
  ceil: whole(Math.ceil),
  char_length: length,
  character_length: length,
  concat: strict(
    ['text'],
    (...texts) => texts.join(''),
    (...texts) => texts.reduce((sum, text) => sum + text.length, 0),
  ),
  contains: strict(['text', 'text'], (text, part) => text.includes(part)),
  ends_with: strict(['text', 'text'], (text, suffix) => text.endsWith(suffix)),
  floor: whole(Math.floor),
  length,
  lower: strict(['text'], (text) => text.toLowerCase()),
  ltrim: strict(['text'], (text) => text.trimStart()),
  position: strict(['text', 'text'], position),
  power: strict(['number', 'number'], (number, exponent) => finite(Number(number) ** Number(exponent))),
  replace: strict(
    ['text', 'text', 'text'],
    (text, part, replacement) => split(text, part).join(replacement),
    (text, part, replacement) => text.length + (split(text, part).length - 1) * (replacement.length - part.length),
  ),
  round: strict(['number', 'integer'], round),
  rtrim: strict(['text'], (text) => text.trimEnd()),
  size: strict(['any'], (items) =>
    isList(items) ? items.length : isJsonObject(items) ? Object.keys(items).length : undefined,
  ),
  split_part: strict(
    ['text', 'text', 'integer'],
    (text, separator, place) => split(text, separator)[place - 1] ?? null,
  ),
  sqrt: strict(['number'], (number) => finite(Math.sqrt(Number(number)))),
  starts_with: strict(['text', 'text'], (text, prefix) => text.startsWith(prefix)),
  substring: strict(['text', 'integer', 'integer'], substring),
  trim: strict(['text'], (text) => text.trim()),
  upper: strict(['text'], (text) => text.toUpperCase()),
};
