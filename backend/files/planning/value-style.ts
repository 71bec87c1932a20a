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

/** A few readings with a fraction outweigh any number of `ERR` from a sensor that was down. */
export function isMostlyNumeric(tally: ColumnProfile): boolean {
  return tally.mostly('whole', 'padded', 'fraction') || tally.count('fraction') * 10 > tally.filled;
}

/** Whole numbers are doubles unless that would change them, since the next file may bring a fraction. */
function typeOf(tally: ColumnProfile, { asked, declared, stored }: TypeClues): ScalarType {
  if (asked) return asked;
  const { isWhole } = tally;
  if (declared && (declared !== 'VARCHAR' || isWhole)) return declared;
  if (stored) return stored === 'BIGINT' && !isWhole ? 'DOUBLE' : stored;
  if (isMostlyNumeric(tally) || tally.mostly('quantity') || !tally.first)
    return isWhole && tally.hasLongInteger ? 'BIGINT' : 'DOUBLE';
  return tally.mostly('boolean') ? 'BOOLEAN' : 'VARCHAR';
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
    const tallies = [...survey.measures.values(), ...columns.map((column) => survey.tallyOf(column))];
    this.fileMarks = union(tallies.filter(isMostlyNumeric).map(({ marks }) => marks));
  }

  of(kind: 'column' | 'measure', name: string, tally: ColumnProfile, clues: TypeClues): ValueStyle {
    const what = `${kind} ${quote(name)}`;
    const type = typeOf(tally, clues);
    const isNumber = type === 'DOUBLE' || type === 'BIGINT';
    if (isNumber && !clues.asked && tally.mostly('quantity') && !tally.mostly('whole', 'fraction')) {
      const fix = `--as ${quote(`${name}=double`)} drops the unit, and --as ${quote(`${name}=varchar`)} keeps the text`;
      throw new TwinscopeError(
        'invalid',
        `${what} holds numbers with a unit, such as ${quote(tally.first!.text)}; ${fix}`,
      );
    }
    return {
      type,
      marks: isNumber ? this.marksOf(what, tally) : '.',
      dropsUnit: clues.asked !== undefined && tally.count('quantity') > 0,
      dateOrder: type === 'TIMESTAMP' ? dateOrderOf(what, tally, this.options) : 'ymd',
      unit: this.options.timeUnit,
    };
  }

  private marksOf(what: string, { marks, unclearNumbers }: ColumnProfile): DecimalMarks {
    const { decimalMark, usualDecimalMark = '.' } = this.source;
    if (decimalMark) return union([decimalMark, marks, this.options.decimal ?? '']);
    const known = this.options.decimal ?? (marks || (this.fileMarks === '.,' ? '' : this.fileMarks));
    if (known) return known;
    const [, unclear] = [...unclearNumbers].find(([mark]) => mark !== usualDecimalMark) ?? [];
    if (!unclear) return usualDecimalMark;
    const question = `is ${quote(unclear.text)} on line ${unclear.line} a fraction, or thousands?`;
    throw new TwinscopeError('invalid', `${what} is ambiguous: ${question} Give --decimal . or --decimal ,`);
  }
}
