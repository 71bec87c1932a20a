import { TwinscopeError } from '../../contract/error';
import { isQualityWord, qualityTestFor, type QualityTest } from '../cells/quality';
import { isKnownUnit } from '../../series/units';
import { splitUnitName } from '../cells/units';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import { isValueName, normalizedName, type NamedColumn } from './names';
import type { Survey } from './survey';

/** A column that tells the quality or the unit of the values in others. */
export type Companion = {
  readonly column: NamedColumn;
  /** The places of those columns. */
  readonly of: readonly number[];
} & ({ readonly role: 'unit' } | { readonly role: 'quality'; readonly isGood: QualityTest });

const QUALITY = /^(?:(?:opc|data|tag|value)?quality(?:code|flag)?|qualität)$/;
const VALIDITY = /^(?:validity|valid|isvalid|isgood|good)$/;
const STATUS = /^status(?:code)?$/;
const UNIT = /^(?:units?|uom|unitof(?:measure|measurement)|eng(?:ineering)?units?|einheit)$/;
const MAY_BE_COMPANION = /qualit|valid|good|status|unit|uom|einheit/i;
/** As in `FIC101 Quality` or `FIC101.status`. */
const OF_ONE_COLUMN = /^(.+?)[\s._:-]+\(?(quality|status|units?)\)?$/i;

/** The value columns that a column would speak of, and the part of its name that tells how. */
function subjectOf(column: NamedColumn, columns: readonly NamedColumn[]): { of: NamedColumn[]; word: string } {
  const others = columns.filter(({ at, role }) => at !== column.at && (!role || /^measure(?:_value)?$/.test(role)));
  const [, stem, word = ''] = OF_ONE_COLUMN.exec(column.name.slice(0, 300)) ?? [];
  const isStem = ({ name }: NamedColumn): boolean =>
    name === stem || splitUnitName(name).name.replace(/[\s._:-]+value$/i, '') === stem;
  const named = stem === undefined ? [] : others.filter(isStem);
  if (named.length > 0) return { of: named, word: word.toLowerCase() };
  const values = others.filter(({ role, name }) => role === 'measure_value' || (!role && isValueName(name)));
  // Beside `Temp`, a `Quality` may be that of the product.
  return { of: values.length === 0 && column.role ? others : values, word: normalizedName(column.name) };
}

function refuseUnclearCodes({ label }: NamedColumn, codes: readonly string[]): never {
  const fix = `name the good ones, as in --good-quality ${quote(codes[0] ?? '0')}, or give --as ${quote(`${label}=skip`)}`;
  const found = `which of ${codes.slice(0, 5).map(quote).join(', ')} mean a good value?`;
  throw new TwinscopeError('invalid', `column ${quote(label)} is ambiguous: ${found} Either ${fix}`);
}

function companionOf(column: NamedColumn, survey: Survey, { goodQuality }: ImportOptions): Companion | undefined {
  const subject = subjectOf(column, survey.columns);
  const { word } = subject;
  const of = subject.of.map(({ at }) => at);
  const cells = survey.profileOf(column).fewValues;
  if (column.role === 'unit') return { column, of, role: 'unit' };
  if (!column.role && (of.length === 0 || cells.length === 0)) return undefined;
  // `Unit` may as well be a part of the plant, such as `A`.
  const isUnit = (cell: string): boolean => isKnownUnit(cell) && !/^[A-Z]\d?$/.test(cell);
  if (!column.role && UNIT.test(word) && cells.some(isUnit)) return { column, of, role: 'unit' };

  const isNamed = column.role === 'quality' || QUALITY.test(word) || VALIDITY.test(word);
  if (!isNamed && !(STATUS.test(word) && (goodQuality || cells.some(isQualityWord)))) return undefined;
  const isGood = goodQuality
    ? (cell: string) => goodQuality.includes(cell)
    : qualityTestFor(cells, VALIDITY.test(word));
  if (isGood) return { column, of, role: 'quality', isGood };
  const isLong = subject.of.some(({ role }) => role === 'measure_value');
  const areCodes = cells.every((cell) => /^(?:\d+|0x[\da-f]+)$/i.test(cell));
  return column.role || (isLong && areCodes && cells.length > 1) ? refuseUnclearCodes(column, cells) : undefined;
}

/** Finds the columns of qualities and units, by their names and their cells. */
export function findCompanions(survey: Survey, options: ImportOptions): Companion[] {
  return survey.columns
    .filter(({ role, name }) => role === 'quality' || role === 'unit' || (!role && MAY_BE_COMPANION.test(name)))
    .flatMap((column) => companionOf(column, survey, options) ?? []);
}
