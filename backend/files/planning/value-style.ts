import { TwinscopeError } from '../../contract/error';
import type { ScalarType } from '../../store/record';
import type { DecimalMarks } from '../cells/numbers';
import type { TimeStyle } from '../cells/times';
import type { ImportOptions } from '../options';
import type { RowSource } from '../readers/source';
import { quote } from '../report';
import type { Survey } from './survey';
import type { ColumnProfile } from './column-profile';
import { dateOrderOf } from './date-order';

/** How to read the values of one measure. */
export interface ValueStyle extends TimeStyle {
  readonly type: ScalarType;
  readonly marks: DecimalMarks;
  /** Whether cells may be like `21.5 °C`, or must be, since nothing tells the unit of a bare number among them. */
  readonly unitsInCells: 'none' | 'allowed' | 'required';
  /** Whether `unavailable` and the like are gaps in text too. */
  readonly textHasGaps: boolean;
}

/** What is known of a measure's type, beside its values. */
export interface TypeClues {
  readonly asked?: ScalarType;
  readonly declared?: ScalarType;
  /** Its type in the table. */
  readonly stored?: ScalarType;
  /** Whether its name or another column states a unit. */
  readonly hasUnit?: boolean;
}

/** A tenth of the cells with a fraction is enough, since a sensor that was down may fill the rest with `ERR`. */
export function isMostlyNumeric(profile: ColumnProfile): boolean {
  return profile.mostly('whole', 'padded', 'fraction') || profile.count('fraction') * 10 > profile.filled;
}

/** Whole numbers are doubles unless that would change them, since the next file may bring a fraction. */
function typeOf(profile: ColumnProfile, { asked, declared, stored }: TypeClues): ScalarType {
  if (asked) return asked;
  const { isWhole } = profile;
  if (declared && (declared !== 'VARCHAR' || isWhole)) return declared;
  if (stored) return stored === 'BIGINT' && !isWhole ? 'DOUBLE' : stored;
  if (isMostlyNumeric(profile) || profile.mostly('quantity') || !profile.first)
    return isWhole && profile.hasLongInteger ? 'BIGINT' : 'DOUBLE';
  return profile.mostly('boolean') ? 'BOOLEAN' : 'VARCHAR';
}

function unitsInCells(profile: ColumnProfile, { asked, hasUnit }: TypeClues): ValueStyle['unitsInCells'] {
  if (profile.count('quantity') === 0) return 'none';
  if (hasUnit || (asked && profile.units.length === 1)) return 'allowed';
  return asked || profile.mostly('quantity') ? 'required' : 'none';
}

function union(marks: readonly string[]): DecimalMarks {
  return ['.', ','].filter((mark) => marks.some((some) => some.includes(mark))).join('') as DecimalMarks;
}

/** Settles the style of each measure from its own values, and failing that from the rest of the file. */
export class ValueStyles {
  private readonly fileMarks: DecimalMarks;

  constructor(
    survey: Survey,
    private readonly source: RowSource,
    private readonly options: ImportOptions,
    private readonly textHasGaps: boolean,
  ) {
    const columns = survey.columns.filter(({ role }) => !role || role === 'measure');
    const profiles = [...survey.measures.values(), ...columns.map((column) => survey.profileOf(column))];
    this.fileMarks = union(profiles.filter(isMostlyNumeric).map(({ marks }) => marks));
  }

  of(kind: 'column' | 'measure', name: string, profile: ColumnProfile, clues: TypeClues): ValueStyle {
    const what = `${kind} ${quote(name)}`;
    const type = typeOf(profile, clues);
    const isNumber = type === 'DOUBLE' || type === 'BIGINT';
    return {
      type,
      marks: isNumber ? this.marksOf(what, profile) : '.',
      unitsInCells: unitsInCells(profile, clues),
      textHasGaps: this.textHasGaps,
      dateOrder: type === 'TIMESTAMP' ? dateOrderOf(name, profile.dates, this.options) : 'ymd',
      unit: this.options.timeUnit,
    };
  }

  private marksOf(what: string, { marks, unclearNumbers }: ColumnProfile): DecimalMarks {
    const { decimalMark, usualDecimalMark = '.' } = this.source;
    if (decimalMark) return union([decimalMark, marks, this.options.decimal ?? '']);
    const fileMark = this.fileMarks === '.,' ? '' : this.fileMarks;
    const known = this.options.decimal ?? (marks || fileMark);
    if (known) return known;
    const [, unclear] = [...unclearNumbers].find(([mark]) => mark !== usualDecimalMark) ?? [];
    if (!unclear) return usualDecimalMark;
    const question = `is ${quote(unclear.text)} on line ${unclear.line} a fraction, or thousands?`;
    throw new TwinscopeError('invalid', `${what} is ambiguous: ${question} Give --decimal . or --decimal ,`);
  }
}
