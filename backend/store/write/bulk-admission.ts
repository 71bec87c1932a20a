import { remembered } from '../../contract/maps';
import { splitNanos } from '../../contract/time';
import { WritableTimes } from '../catalog/retention';
import { characterCount, NUMBER_SIZE, quotas, quoted, reasons, scalarFault } from '../catalog/rules';
import type { SeriesKey, StoredValue } from '../catalog/series-key';
import { changesIntegerField } from '../catalog/typing';
import type { MeasureValue, Scalar, Typing } from '../record';
import type { TableState } from '../table-state';
import type { BulkColumn, BulkRows } from '../telemetry';
import { requiredDimensionFault } from './admit';
import type { Verdicts } from './verdicts';

/** The rows of one key that set the same single value, or attributes. They meet the table's schema as one record. */
interface Shape {
  readonly key: number;
  /** The place of its value column, or `MULTI`. */
  readonly kind: number;
  /**
   * By column, the value that stands for all of the shape's when the schema is checked: the first that would change a
   * BIGINT field (a fraction, or an integer that no double equals), else any.
   */
  readonly samples: (StoredValue | undefined)[];
  /** Set once it is admitted. */
  seriesKey: SeriesKey | undefined;
}

export interface Admitted {
  readonly shapes: readonly Shape[];
  /** For each row that is still open, the place of its shape. */
  readonly shapeOf: Int32Array;
}

const MULTI = -1;
const NO_VALUE = -2;

/** Calls back for each open row that has a value in a column. */
export function forEachValue(
  { cells }: BulkColumn,
  verdicts: Verdicts,
  visit: (row: number, value: StoredValue) => void,
): void {
  if (cells instanceof Float64Array) {
    for (let row = 0; row < cells.length; row++) {
      if (!Number.isNaN(cells[row]) && verdicts.isOpen(row)) visit(row, cells[row]!);
    }
  } else {
    cells.forEach((value, row) => {
      if (value !== null && verdicts.isOpen(row)) visit(row, value);
    });
  }
}

/** Gives the rows that have a number this kind. It stops, and says so, at one that cannot be stored. */
function markFinite(numbers: Float64Array, kinds: Int16Array, kind: number): boolean {
  for (let row = 0; row < numbers.length; row++) {
    const number = numbers[row]!;
    if (Math.abs(number) === Infinity) return false;
    if (!Number.isNaN(number)) kinds[row] = kind;
  }
  return true;
}

function valueAt({ cells }: BulkColumn, row: number): StoredValue | undefined {
  return Number.isNaN(cells[row]) ? undefined : (cells[row] ?? undefined);
}

/** Applies the rules of a write to the rows of a bulk load, a column at a time, and adds their series keys to the schema. */
export class BulkAdmission {
  constructor(
    private readonly table: TableState,
    private readonly rows: BulkRows,
    private readonly verdicts: Verdicts,
    private readonly typing: Typing,
  ) {}

  run(): Admitted {
    this.checkTimes();
    const admitted = this.group(this.checkValues());
    for (const shape of admitted.shapes) {
      if (this.admit(shape) !== undefined) return this.admitRest(admitted);
    }
    return admitted;
  }

  private checkTimes(): void {
    const { start, end, reason } = new WritableTimes(this.table.definition, Date.now());
    const [[startMs], [endMs]] = [splitNanos(start), splitNanos(end)];
    const { ms } = this.rows;
    for (let row = 0; row < ms.length; row++) {
      if (ms[row]! < startMs || ms[row]! >= endMs) this.verdicts.reject(row, reason);
    }
  }

  /** Gives each row's kind. */
  private checkValues(): Int16Array {
    const { rows, verdicts } = this;
    const { length } = rows.ms;
    const kinds = new Int16Array(length).fill(NO_VALUE);
    const attributes = rows.values.filter(({ attribute }) => attribute !== undefined);
    const mayBeLarge =
      attributes.length > quotas.attributesPerRecord || attributes.some(({ type }) => type === 'VARCHAR');
    rows.values.forEach((column, at) => {
      const { type, attribute } = column;
      // An attribute that can never go into the table must not take the rows without it along.
      const unfit =
        attribute &&
        this.table.schema.attributeFault({ name: attribute, ...({ type, value: 0 } as Scalar) }, this.typing);
      const kind = attribute === undefined ? at : MULTI;
      if (!unfit && column.cells instanceof Float64Array && markFinite(column.cells, kinds, kind)) return;
      forEachValue(column, verdicts, (row, value) => {
        kinds[row] = kind;
        const fault = Number.isFinite(value) ? undefined : scalarFault({ type, value } as Scalar);
        if (fault) verdicts.reject(row, attribute ? `the attribute ${quoted(attribute)}: ${fault}` : fault);
        else if (unfit) verdicts.reject(row, unfit);
      });
    });
    if (mayBeLarge) this.checkSizes(attributes);
    for (let row = 0; row < length; row++) if (kinds[row] === NO_VALUE) verdicts.reject(row, reasons.noValue);
    return kinds;
  }

  private checkSizes(attributes: readonly BulkColumn[]): void {
    const { rows, verdicts } = this;
    const [counts, sizes] = [new Int32Array(rows.ms.length), new Int32Array(rows.ms.length)];
    for (const column of attributes) {
      forEachValue(column, verdicts, (row, value) => {
        counts[row]!++;
        sizes[row]! += typeof value === 'string' ? characterCount(value) : NUMBER_SIZE;
      });
    }
    counts.forEach((count, row) => {
      if (count > quotas.attributesPerRecord) verdicts.reject(row, reasons.attributeCount);
      else if (sizes[row]! > quotas.valueCharacters) verdicts.reject(row, reasons.attributeSize);
    });
  }

  /** The shapes are in the order of their first rows. */
  private group(kinds: Int16Array): Admitted {
    const { rows, verdicts } = this;
    const shapes: Shape[] = [];
    const shapeOf = new Int32Array(kinds.length).fill(-1);
    const placesByKind: Int32Array[] = [];
    for (let row = 0; row < kinds.length; row++) {
      if (!verdicts.isOpen(row)) continue;
      const [key, kind] = [rows.key[row]!, kinds[row]!];
      const places = (placesByKind[kind - MULTI] ??= new Int32Array(rows.keys.length).fill(-1));
      if (places[key]! < 0) places[key] = shapes.push({ key, kind, samples: [], seriesKey: undefined }) - 1;
      shapeOf[row] = places[key]!;
    }
    rows.values.forEach((column, at) => {
      const isSettled = new Uint8Array(shapes.length);
      let unsettled = shapes.length;
      for (let row = 0; row < shapeOf.length && unsettled > 0; row++) {
        const place = shapeOf[row]!;
        const value = place < 0 || isSettled[place] ? undefined : valueAt(column, row);
        if (value === undefined) continue;
        shapes[place]!.samples[at] = value;
        if (!changesIntegerField(value)) continue;
        isSettled[place] = 1;
        unsettled--;
      }
    });
    return { shapes, shapeOf };
  }

  /**
   * A shape may be refused for what only some of its rows hold. So the rows that are not yet admitted are grouped anew,
   * into shapes whose rows set the same columns and would change a BIGINT field in the same ones.
   */
  private admitRest({ shapes: coarse, shapeOf }: Admitted): Admitted {
    const { rows, verdicts } = this;
    const signatures = Array.from(shapeOf, (place) => (place < 0 || coarse[place]!.seriesKey ? '' : `${place}:`));
    rows.values.forEach((column, at) => {
      forEachValue(column, verdicts, (row, value) => {
        if (signatures[row] !== '') signatures[row] += changesIntegerField(value) ? `${at}!` : `${at},`;
      });
    });

    const shapes = [...coarse];
    const outcomes = new Map<string, { readonly place: number; readonly fault?: string }>();
    signatures.forEach((signature, row) => {
      if (signature === '') return;
      const { place, fault } = remembered(outcomes, signature, () => {
        const shape = { ...coarse[shapeOf[row]!]!, samples: rows.values.map((column) => valueAt(column, row)) };
        shapes.push(shape);
        return { place: shapes.length - 1, fault: this.admit(shape) };
      });
      shapeOf[row] = place;
      if (fault) verdicts.reject(row, fault);
    });
    return { shapes, shapeOf };
  }

  /** Gives the shape its series key, or says why not. */
  private admit(shape: Shape): string | undefined {
    const { schema, definition } = this.table;
    const scalars = this.rows.values.flatMap(({ type, attribute: name = '' }, at) =>
      shape.samples[at] === undefined ? [] : { name, ...({ type, value: shape.samples[at] } as Scalar) },
    );
    const measure: MeasureValue = shape.kind === MULTI ? { type: 'MULTI', values: scalars } : scalars[0]!;
    const record = { ...this.rows.keys[shape.key]!, measure };
    const known = schema.find(record);
    const fault = requiredDimensionFault(definition, record.dimensions) ?? schema.fault(known, record, this.typing);
    if (!fault) shape.seriesKey = schema.admit(known, record, this.typing);
    return fault;
  }
}
