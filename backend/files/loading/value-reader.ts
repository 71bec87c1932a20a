import { meansNoNumber, meansNoValue } from '../../series/no-value';
import type { ScalarType } from '../../store/record';
import { BadRow } from '../cells/bad-row';
import { readBoolean } from '../cells/booleans';
import {
  isMissing,
  isNumber,
  plainNumber,
  readBigint,
  readDouble,
  shortDecimal,
  splitQuantity,
} from '../cells/numbers';
import { nanosOfTime, readTimeCell } from '../cells/times';
import { timesPowerOfTen } from '../../series/units';
import type { ValueStyle } from '../planning/value-style';
import { count, quote } from '../report';
import type { CellValue } from './batch';
import type { FileSeries } from './series-keys';
import type { UnitLedger } from './unit-ledger';
import type { WallClock } from './wall-clock';

/** What a cell gives that says there is no value. */
export const GAP = Symbol('gap');

/** Loggers write these for a missing reading, but they are numbers too. */
const SUSPECT_NUMBERS = new Set([-999, -999.9, -999.99, -7999, -9999, -9999.9, -99_999, -32_768]);

export const isSuspectNumber = (value: number): boolean => value <= -999 && SUSPECT_NUMBERS.has(value);

/** The series that a cell belongs to, and the unit that its column or row states. */
export interface CellPlace {
  series: FileSeries;
  attribute: string | undefined;
  unit: string | undefined;
}

/** Turns a cell into a value in the unit of its series, or into a gap. */
export class ValueReader {
  private readonly gapCells: ReadonlySet<string>;
  private readonly gapNumbers: ReadonlySet<number>;
  private readonly suspects = new Map<number, number>();

  constructor(
    private readonly units: UnitLedger,
    private readonly clock: WallClock,
    gaps: readonly string[],
  ) {
    this.gapCells = new Set(gaps);
    this.gapNumbers = new Set(gaps.map((gap) => Number(gap.replace(',', '.'))));
  }

  get notices(): string[] {
    return [...this.suspects].map(
      ([number, times]) =>
        `stored ${number} as a reading in ${count(times, 'cell')}; if it means none, give --gap=${number}`,
    );
  }

  read(text: string, type: ScalarType, style: ValueStyle, place: CellPlace): CellValue | typeof GAP {
    if (this.gapCells.size > 0 && this.isNamedGap(text, style)) return GAP;
    if (type === 'VARCHAR') return style.textHasGaps && meansNoValue(text) ? GAP : text;
    const isPlain = type === 'DOUBLE' && place.unit === undefined && style.unitsInCells === 'none';
    const short = isPlain ? shortDecimal(text, style.marks === ',' ? ',' : '.') : NaN;
    if (!Number.isNaN(short)) return this.watched(short);
    if (isMissing(text) || meansNoNumber(text)) return GAP;
    if (type === 'BOOLEAN') return readBoolean(text);
    if (type === 'TIMESTAMP') return nanosOfTime(this.clock.place(readTimeCell(text, style), text));
    return this.readQuantity(text, type, style, place);
  }

  private isNamedGap(text: string, { marks }: ValueStyle): boolean {
    return this.gapCells.has(text) || (isNumber(text) && this.gapNumbers.has(Number(plainNumber(text, marks))));
  }

  private watched(value: number): number {
    if (isSuspectNumber(value)) this.suspects.set(value, (this.suspects.get(value) ?? 0) + 1);
    return value;
  }

  private readQuantity(text: string, type: 'DOUBLE' | 'BIGINT', style: ValueStyle, place: CellPlace): CellValue {
    const { marks, unitsInCells } = style;
    const quantity = unitsInCells === 'none' ? undefined : splitQuantity(text);
    const { number, unit } = quantity ?? { number: text, unit: place.unit };
    const value = type === 'DOUBLE' ? this.watched(readDouble(number, marks)) : number;
    if (unit === undefined && unitsInCells === 'required' && readDouble(number, marks) !== 0) {
      throw new BadRow(`${quote(text)} has no unit, but other cells have one`);
    }
    const power = unit === undefined ? 0 : this.units.powerFor(place.series, place.attribute, unit);
    if (power === 0) return typeof value === 'number' ? value : readBigint(number, marks);
    const scaled = timesPowerOfTen(plainNumber(number, marks), power);
    return type === 'DOUBLE' ? readDouble(scaled, '.') : readBigint(scaled, '.');
  }
}
