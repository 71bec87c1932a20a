import { TwinscopeError } from '../../contract/error';
import type { ScalarType } from '../../store/record';
import type { DecimalMarks } from '../cells/numbers';
import type { TimeStyle } from '../cells/times';
import type { ImportOptions } from '../options';
import type { RowSource } from '../readers/source';
import { quote } from '../report';
import type { Survey } from './survey';
import type { ColumnProfile } from './column-profile';
import { dateOrderOf } from './time-column';

/** How to read the values of one measure. */
export interface ValueStyle extends TimeStyle {
  readonly type: ScalarType;
  readonly marks: DecimalMarks;
  /** Whether a unit after a number is dropped. */
  readonly dropsUnit: boolean;
}

/** What is known of a measure's type, beside its values. */
export interface TypeClues {
  readonly asked?: ScalarType;
  readonly declared?: ScalarType;
  /** Its type in the table. */
  readonly stored?: ScalarType;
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
  ) {
    const columns = survey.columns.filter(({ role }) => !role || role === 'measure');
    const profiles = [...survey.measures.values(), ...columns.map((column) => survey.profileOf(column))];
    this.fileMarks = union(profiles.filter(isMostlyNumeric).map(({ marks }) => marks));
  }

  of(kind: 'column' | 'measure', name: string, profile: ColumnProfile, clues: TypeClues): ValueStyle {
    const what = `${kind} ${quote(name)}`;
    const type = typeOf(profile, clues);
    const isNumber = type === 'DOUBLE' || type === 'BIGINT';
    if (isNumber && !clues.asked && profile.mostly('quantity') && !profile.mostly('whole', 'fraction')) {
      const fix = `--as ${quote(`${name}=double`)} drops the unit, and --as ${quote(`${name}=varchar`)} keeps the text`;
      throw new TwinscopeError(
        'invalid',
        `${what} holds numbers with a unit, such as ${quote(profile.first!.text)}; ${fix}`,
      );
    }
    return {
      type,
      marks: isNumber ? this.marksOf(what, profile) : '.',
      dropsUnit: clues.asked !== undefined && profile.count('quantity') > 0,
      dateOrder: type === 'TIMESTAMP' ? dateOrderOf(what, profile, this.options) : 'ymd',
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
