import { groupBy } from '../../contract/maps';
import { formatIsoTime } from '../../contract/time';
import type { ScalarType } from '../../store/record';
import { SINGLE_GAP } from '../../store/telemetry';
import { BadRow } from '../cells/bad-row';
import { compareTimes, nanosOfTime, readTimeCell, type Time } from '../cells/times';
import type { ImportOptions } from '../options';
import { typeNamed, type NamedColumn } from '../planning/names';
import type { ImportPlan, MeasureColumn, ColumnOfValues } from '../planning/plan';
import { wholeTime, type TimeParts } from '../planning/time-parts';
import type { ValueStyle } from '../planning/value-style';
import type { FileRow } from '../readers/source';
import { count, quote } from '../report';
import { attributeTarget, singleTargets, type Batch, type CellValue, type ValueTarget } from './batch';
import { SeriesKeys, type DimensionSet, type FileSeries } from './series-keys';
import type { UnitLedger } from './unit-ledger';
import { GAP, ValueReader, type CellPlace } from './value-reader';
import type { WallClock } from './wall-clock';

/** Takes what rows give. */
export interface RowSink {
  readonly records: Batch;
  readonly gaps: Batch;
  /** A row, or one cell of it, cannot be read. */
  refuse(line: number, reason: string): void;
}

const targetOf = (value: CellValue): ValueTarget => singleTargets[typeof value as keyof typeof singleTargets];

/** For a measure whose rows all say that it is text, so that its values were never looked at. */
const textStyle: ValueStyle = {
  type: 'VARCHAR',
  marks: '.',
  unitsInCells: 'none',
  textHasGaps: false,
  dateOrder: 'ymd',
};

const hasText = (cells: readonly string[], columns: readonly NamedColumn[]): boolean =>
  columns.some(({ at }) => cells[at]);

/** Where the numbers of a column go, in rows that differ only in their times and values. */
export interface PlainPlace {
  readonly series: FileSeries;
  readonly target: ValueTarget;
  /** The code of the decimal mark. */
  readonly mark: number;
  /** The same for all rows whose order tells the passes of a repeated hour apart. */
  readonly rowsOfOneClock: object;
}

/** The measures of a row that share a time. Most files have one such part. */
interface RowPart {
  /** For messages. */
  readonly timeColumn: NamedColumn;
  readonly timeTextOf: TimeParts['textOf'];
  readonly measures: readonly MeasureColumn[];
}

function rowPartsOf(plan: ImportPlan): RowPart[] {
  const byTime = groupBy(plan.measures, ({ at }) => plan.ownTimes.get(at));
  const partOf = ({ time, date, textOf }: TimeParts, measures: readonly MeasureColumn[]): RowPart => ({
    timeColumn: time[0] ?? date[0]!,
    timeTextOf: textOf,
    measures,
  });
  const own = [...byTime].flatMap(([time, measures]) => (time ? partOf(wholeTime(time), measures) : []));
  return [partOf(plan, byTime.get(undefined) ?? []), ...own];
}

/** Turns rows into records and gaps by a plan. A bad time or dimension costs the row, and a bad value only its cell. */
export class RowReader {
  private readonly parts: readonly RowPart[];
  private readonly keys: SeriesKeys;
  private readonly values: ValueReader;
  private readonly attributes: readonly ValueTarget[];
  /** The column being read, for the message of a fault. */
  private column?: NamedColumn;
  private lastTime?: { readonly text: string; readonly time: Time };
  private earliest?: Time;
  private latest?: Time;
  private emptyRows = 0;
  private ownRows = 0;
  private badQualities = 0;
  private firstBadQuality = '';
  private placeholders = 0;
  private firstPlaceholder = '';

  constructor(
    private readonly plan: ImportPlan,
    private readonly options: ImportOptions,
    private readonly clock: WallClock,
    private readonly units: UnitLedger,
  ) {
    this.parts = rowPartsOf(plan);
    this.keys = new SeriesKeys(plan.dimensions, options.dimension, plan.destinations);
    this.values = new ValueReader(units, clock, options.gap);
    this.attributes = plan.measures.map(({ name, style: { type } }, place) => attributeTarget(name, type, place));
  }

  get timeRange(): { readonly earliest?: string; readonly latest?: string } {
    const shown = (time?: Time): string | undefined => time && formatIsoTime(nanosOfTime(time));
    return { earliest: shown(this.earliest), latest: shown(this.latest) };
  }

  get notices(): string[] {
    const { placeholders, badQualities, ownRows, emptyRows } = this;
    return [
      ...this.clock.notices,
      ...this.keys.lookAlikes.notices,
      ...this.units.notices,
      ...this.values.notices,
      ...(placeholders ? [`took ${count(placeholders, 'cell')} such as ${this.firstPlaceholder} for a gap`] : []),
      ...(badQualities
        ? [
            `took ${count(badQualities, 'value')} of a quality such as ${this.firstBadQuality} for a gap; --good-quality changes that`,
          ]
        : []),
      ...(ownRows ? [`left out ${count(ownRows, 'row')} of the logger's own, such as $RT_OFF$`] : []),
      ...(emptyRows ? [`${count(emptyRows, 'row')} held no value`] : []),
    ];
  }

  read(row: FileRow, sink: RowSink): void {
    if (row.fault !== undefined) return sink.refuse(row.line, row.fault);
    for (const part of this.parts) {
      try {
        this.addPart(row, part, sink);
      } catch (error) {
        this.report(error, row, sink);
      }
    }
  }

  /** For the fast path: says where a column's values go, if an earlier row has shown that, and they are plain doubles. */
  plainPlaceOf(cells: readonly string[], column: ColumnOfValues): PlainPlace | undefined {
    const { plan } = this;
    const name = plan.namesMeasure ? this.nameIn(cells) : column.name;
    const style = column.style ?? plan.measureStyles.get(name) ?? textStyle;
    const isDouble = (column.style?.type ?? this.typeOf(cells) ?? style.type) === 'DOUBLE';
    if (!isDouble || style.unitsInCells !== 'none' || isOfBadQuality(cells, column)) return undefined;
    const series = this.keys.knownKeyOf(cells, name);
    const place = plan.measures.indexOf(column as MeasureColumn);
    if (!series || plan.measures[place]?.takes || (plan.gapColumn && cells[plan.gapColumn.at])) return undefined;
    const target = (plan.namesMeasure && this.attributes[place]) || singleTargets.number;
    const unit = unitOf(cells, column, series);
    if (unit !== undefined && !this.units.isIn(series, target.attribute, unit)) return undefined;
    const rowsOfOneClock = plan.namesMeasure ? series : this.keys.dimensionSetOf(cells);
    return { series, target, mark: (style.marks === ',' ? ',' : '.').charCodeAt(0), rowsOfOneClock };
  }

  /** For the fast path: the instant of a row that it is about to add. */
  placeTime(written: Time, { rowsOfOneClock }: PlainPlace): Time {
    const time = this.clock.place(written, '', rowsOfOneClock);
    this.noteTime(time);
    return time;
  }

  private nameIn(cells: readonly string[]): string {
    const { nameColumn } = this.plan;
    return nameColumn ? (cells[nameColumn.at] ?? '') : (this.options.measureName ?? '');
  }

  private report(error: unknown, { line }: FileRow, sink: RowSink): void {
    if (!(error instanceof BadRow)) throw error;
    sink.refuse(line, this.column ? `column ${quote(this.column.label)}: ${error.message}` : error.message);
  }

  private addPart(row: FileRow, part: RowPart, sink: RowSink): void {
    const { plan } = this;
    const { cells } = row;
    const name = this.nameIn(cells);
    if (plan.isOwnRow?.(name)) {
      this.ownRows++;
      return;
    }
    this.column = part.timeColumn;
    const timeText = part.timeTextOf(cells);
    if (!this.holdsAnything(cells, part)) {
      // The columns of one tag may end before those of the next.
      if (this.parts.length > 1) return;
      if (row.isShort) this.refuse(undefined, 'the row ends before any value');
      if (timeText !== '') this.timeOf(timeText);
      this.emptyRows++;
      return;
    }

    const written = this.timeOf(timeText);
    if (plan.namesMeasure && name === '') this.refuse(plan.nameColumn, 'the name of the measure is missing');
    this.column = undefined;
    const dimensionSet = this.keys.dimensionSetOf(cells);
    const series = plan.namesMeasure ? this.keys.keyOf(dimensionSet, name) : undefined;
    this.column = part.timeColumn;
    const rowsOfOneClock =
      series ?? (this.parts.length === 1 ? dimensionSet : this.keys.keyOf(dimensionSet, part.measures[0]!.name));
    const time = this.clock.place(written, timeText, rowsOfOneClock);

    const sizeBefore = sink.records.size;
    if (series) this.addNamed(row, series, time, sink);
    else this.addWide(row, part, dimensionSet, time, sink);
    if (sink.records.size > sizeBefore) this.noteTime(time);
  }

  private holdsAnything(cells: readonly string[], { measures }: RowPart): boolean {
    const { values, gapColumn } = this.plan;
    if (hasText(cells, measures) || hasText(cells, values) || (gapColumn && cells[gapColumn.at])) return true;
    return [...measures, ...values].some((column) => isOfBadQuality(cells, column));
  }

  /** Each cell is a record of the measure that its column names. */
  private addWide(row: FileRow, { measures }: RowPart, dimensionSet: DimensionSet, time: Time, sink: RowSink): void {
    for (const column of measures) {
      if ((!row.cells[column.at] && !column.quality) || column.takes?.(row.cells) === false) continue;
      this.column = undefined;
      const series = this.keys.keyOf(dimensionSet, column.name);
      const value = this.readCell(row, column, column.style, series, undefined, sink);
      if (value === GAP) this.addGap(row, series, undefined, time, sink);
      else if (value !== undefined) addSingle(row, series, time, value, sink);
    }
  }

  /** The row is one record of the measure that it names, with one value or with attributes. */
  private addNamed(row: FileRow, series: FileSeries, time: Time, sink: RowSink): void {
    const { plan } = this;
    const single = this.readSingle(row, series, sink);
    const hasSingle = single !== undefined && single !== GAP;
    let hasRecord = false;
    for (let at = 0; at < plan.measures.length; at++) {
      const column = plan.measures[at]!;
      const value = this.readCell(row, column, column.style, series, column.name, sink);
      if (value === undefined) continue;
      if (value === GAP) {
        if (!hasSingle) this.addGap(row, series, column.name, time, sink);
        continue;
      }
      if (hasSingle) {
        const fix = '--as COLUMN=dimension or COLUMN=skip settles it';
        this.refuse(column, `a record has a measure value or attributes, not both; ${fix}`);
      }
      if (!hasRecord) sink.records.addRecord(row.line, series, time);
      hasRecord = true;
      sink.records.setValue(this.attributes[at]!, value);
    }
    if (hasSingle) addSingle(row, series, time, single, sink);
    else if (single === GAP && !hasRecord) this.addGap(row, series, undefined, time, sink);
    const gap = plan.gapColumn && row.cells[plan.gapColumn.at];
    if (gap) this.addGap(row, series, gap === SINGLE_GAP ? undefined : gap, time, sink);
  }

  private readSingle(row: FileRow, series: FileSeries, sink: RowSink): CellValue | typeof GAP | undefined {
    let single: CellValue | typeof GAP | undefined;
    for (const column of this.plan.values) {
      const style = column.style ?? this.plan.measureStyles.get(series.nameInFile) ?? textStyle;
      const value = this.readCell(row, column, style, series, undefined, sink);
      if (value === undefined || (value === GAP && single !== undefined)) continue;
      if (single !== undefined && single !== GAP) this.refuse(column, 'the row has a value in another column too');
      single = value;
    }
    return single;
  }

  /** Gives nothing for a cell that is empty, or that it has refused. */
  private readCell(
    row: FileRow,
    column: ColumnOfValues,
    style: ValueStyle,
    series: FileSeries,
    attribute: string | undefined,
    sink: RowSink,
  ): CellValue | typeof GAP | undefined {
    const { cells } = row;
    if (isOfBadQuality(cells, column)) {
      if (this.badQualities++ === 0) this.firstBadQuality = quote(cells[column.quality!.at]!);
      return GAP;
    }
    const text = cells[column.at];
    if (!text) return undefined;
    try {
      const type = column.style?.type ?? this.typeOf(cells) ?? style.type;
      const place: CellPlace = { series, attribute, unit: unitOf(cells, column, series) };
      this.column = column;
      const value = this.values.read(text, type, style, place);
      if (value === GAP && this.placeholders++ === 0) this.firstPlaceholder = quote(text);
      return value;
    } catch (error) {
      this.report(error, row, sink);
      return undefined;
    }
  }

  private addGap(
    { line }: FileRow,
    series: FileSeries,
    attribute: string | undefined,
    time: Time,
    { gaps }: RowSink,
  ): void {
    gaps.addRecord(line, this.keys.gapKeyOf(series, attribute), time);
    gaps.setValue(singleTargets.boolean, true);
  }

  private refuse(column: NamedColumn | undefined, reason: string): never {
    this.column = column;
    throw new BadRow(reason);
  }

  private typeOf(cells: readonly string[]): ScalarType | undefined {
    const { typeColumn } = this.plan;
    const text = typeColumn && cells[typeColumn.at];
    if (!text) return undefined;
    const type = typeNamed(text);
    if (type && type !== 'TIMESTAMP') return type;
    return this.refuse(typeColumn, `${quote(text)} is not DOUBLE, BIGINT, VARCHAR or BOOLEAN`);
  }

  timeOf(text: string): Time {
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

/** The unit that a value's row or column states. */
function unitOf(cells: readonly string[], { unitAt, unit }: ColumnOfValues, series: FileSeries): string | undefined {
  return (unitAt !== undefined && cells[unitAt]) || (unit ?? series.unit);
}

/** An empty quality says nothing against its value. */
function isOfBadQuality(cells: readonly string[], { quality }: ColumnOfValues): boolean {
  if (!quality) return false;
  const text = cells[quality.at];
  return text ? !quality.isGood(text) : false;
}

function addSingle({ line }: FileRow, series: FileSeries, time: Time, value: CellValue, { records }: RowSink): void {
  records.addRecord(line, series, time);
  records.setValue(targetOf(value), value);
}
