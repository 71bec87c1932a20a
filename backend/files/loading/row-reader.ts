import { formatIsoTime } from '../../contract/time';
import type { ScalarType } from '../../store/record';
import { BadRow } from '../cells/bad-row';
import { readBoolean } from '../cells/booleans';
import { isMissing, readBigint, readDouble, withoutUnit } from '../cells/numbers';
import { compareTimes, nanosOfTime, readTimeCell, type Time } from '../cells/times';
import type { ImportOptions } from '../options';
import { typeNamed, type NamedColumn } from '../planning/names';
import type { ImportPlan } from '../planning/plan';
import type { ValueStyle } from '../planning/value-style';
import type { FileRow } from '../readers/source';
import { count, quote } from '../report';
import type { Batch, ValueTarget, CellValue } from './batch';
import { SeriesKeys } from './series-keys';
import type { WallClock } from './wall-clock';

const singleTargets = {
  number: { type: 'DOUBLE' },
  bigint: { type: 'BIGINT' },
  boolean: { type: 'BOOLEAN' },
  string: { type: 'VARCHAR' },
} as const;

const targetOf = (value: CellValue): ValueTarget => singleTargets[typeof value as keyof typeof singleTargets];

/** For a measure whose rows all say that it is text, so that its values were never looked at. */
const textStyle: ValueStyle = { type: 'VARCHAR', marks: '.', dropsUnit: false, dateOrder: 'ymd' };

/** Turns rows into records by a plan. A row gives all of its records or none. */
export class RowReader {
  private readonly keys: SeriesKeys;
  private readonly attributes: readonly ValueTarget[];
  /** The values of the row at hand, by measure column. */
  private readonly values: (CellValue | undefined)[];
  /** The column being read, for a bad row's message. */
  private column?: NamedColumn;
  private lastTime?: { readonly text: string; readonly time: Time };
  private earliest?: Time;
  private latest?: Time;
  private emptyRows = 0;
  private missingValues = 0;

  constructor(
    private readonly plan: ImportPlan,
    private readonly options: ImportOptions,
    private readonly clock: WallClock,
  ) {
    this.keys = new SeriesKeys(plan.dimensions, options.dimension);
    this.attributes = plan.measures.map(({ name, style: { type } }) => ({ type, attribute: name }));
    this.values = plan.measures.map(() => undefined);
  }

  get timeRange(): { readonly earliest?: string; readonly latest?: string } {
    const shown = (time?: Time): string | undefined => time && formatIsoTime(nanosOfTime(time));
    return { earliest: shown(this.earliest), latest: shown(this.latest) };
  }

  get notices(): string[] {
    return [
      ...this.clock.notices,
      ...this.keys.lookAlikes.notices,
      ...(this.missingValues ? [`took ${count(this.missingValues, 'cell')} such as N/A or NaN to be empty`] : []),
      ...(this.emptyRows ? [`${count(this.emptyRows, 'row')} held no value`] : []),
    ];
  }

  /** Adds the row's records to the batch, or gives the reason why it cannot. */
  read(row: FileRow, batch: Batch): string | undefined {
    if (row.fault !== undefined) return row.fault;
    try {
      this.addRecords(row, batch);
      return undefined;
    } catch (error) {
      if (!(error instanceof BadRow)) throw error;
      return this.column ? `column ${quote(this.column.label)}: ${error.message}` : error.message;
    }
  }

  private addRecords({ cells, line, isShort }: FileRow, batch: Batch): void {
    const { plan } = this;
    const name = plan.nameColumn ? this.cell(cells, plan.nameColumn) : (this.options.measureName ?? '');
    const single = this.readSingle(cells, name);
    const measure = this.readMeasures(cells);
    if (measure && single !== undefined)
      this.refuse(
        measure,
        'a record has a measure value or attributes, not both; --as COLUMN=dimension or COLUMN=skip settles it',
      );
    const timeText = this.timeText(cells);
    if (single === undefined && !measure) {
      if (isShort) this.refuse(undefined, 'the row ends before any value');
      if (timeText !== '') this.timeOf(timeText);
      this.emptyRows++;
      return;
    }

    const written = this.timeOf(timeText);
    if (plan.namesMeasure && name === '') this.refuse(plan.nameColumn, 'the name of the measure is missing');
    this.column = undefined;
    const dimensionSet = this.keys.dimensionSetOf(cells);
    const key = this.keys.keyOf(dimensionSet, name);
    this.column = plan.time;
    const time = this.clock.place(written, timeText, key);
    this.noteTime(time);

    if (plan.namesMeasure) batch.addRecord(line, key, time);
    if (single !== undefined) return batch.setValue(targetOf(single), single);
    for (let at = 0; at < this.values.length; at++) {
      const value = this.values[at];
      if (value === undefined) continue;
      if (!plan.namesMeasure) batch.addRecord(line, this.keys.keyOf(dimensionSet, plan.measures[at]!.name), time);
      batch.setValue(plan.namesMeasure ? this.attributes[at]! : targetOf(value), value);
    }
  }

  /** The value of the measure that the row names. */
  private readSingle(cells: readonly string[], name: string): CellValue | undefined {
    let value: CellValue | undefined;
    for (const column of this.plan.values) {
      if (!cells[column.at]) continue;
      if (value !== undefined) this.refuse(column, 'the row has a value in another column too');
      const style = column.style ?? this.plan.measureStyles.get(name) ?? textStyle;
      const type = column.style?.type ?? this.typeOf(cells) ?? style.type;
      value = this.valueOf(this.cell(cells, column), type, style);
    }
    return value;
  }

  /** Fills `values`, and gives the first column that has one. */
  private readMeasures(cells: readonly string[]): NamedColumn | undefined {
    let first: NamedColumn | undefined;
    for (let at = 0; at < this.values.length; at++) {
      const column = this.plan.measures[at]!;
      this.values[at] = this.valueOf(this.cell(cells, column), column.style.type, column.style);
      if (this.values[at] !== undefined) first ??= column;
    }
    return first;
  }

  private cell(cells: readonly string[], column: NamedColumn): string {
    this.column = column;
    return cells[column.at] ?? '';
  }

  private refuse(column: NamedColumn | undefined, reason: string): never {
    this.column = column;
    throw new BadRow(reason);
  }

  private typeOf(cells: readonly string[]): ScalarType | undefined {
    const text = this.plan.typeColumn ? this.cell(cells, this.plan.typeColumn) : '';
    if (text === '') return undefined;
    const type = typeNamed(text);
    if (!type || type === 'TIMESTAMP') throw new BadRow(`${quote(text)} is not DOUBLE, BIGINT, VARCHAR or BOOLEAN`);
    return type;
  }

  private valueOf(text: string, type: ScalarType, style: ValueStyle): CellValue | undefined {
    if (text === '') return undefined;
    if (type === 'VARCHAR') return text;
    if (isMissing(text)) {
      this.missingValues++;
      return undefined;
    }
    if (type === 'BOOLEAN') return readBoolean(text);
    if (type === 'TIMESTAMP') return nanosOfTime(this.clock.place(readTimeCell(text, style), text));
    const number = style.dropsUnit ? (withoutUnit(text) ?? text) : text;
    return type === 'DOUBLE' ? readDouble(number, style.marks) : readBigint(number, style.marks);
  }

  private timeText(cells: readonly string[]): string {
    const { time, date } = this.plan;
    const text = this.cell(cells, time);
    if (!date || text === '') return text;
    // Spreadsheets may add midnight to a date.
    return `${cells[date.at] ?? ''} ${text}`
      .replace(/^(\d{4})(\d\d)(\d\d) /, '$1-$2-$3 ')
      .replace(/[ T]0?0:00(?::00)?(?= \d)/, '');
  }

  private timeOf(text: string): Time {
    if (text === '') throw new BadRow('the time is missing');
    if (text !== this.lastTime?.text) this.lastTime = { text, time: readTimeCell(text, this.plan.style) };
    return this.lastTime.time;
  }

  private noteTime(time: Time): void {
    const { earliest = time, latest = time } = this;
    if (compareTimes(time, earliest) <= 0) this.earliest = time;
    if (compareTimes(time, latest) >= 0) this.latest = time;
  }
}
