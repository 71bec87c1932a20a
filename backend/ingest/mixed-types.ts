import { remembered } from '../contract/maps';
import { MAX_TIME } from '../contract/time';
import { meansNoNumber, meansNoValue } from '../series/no-value';
import { measurementOf } from '../store/catalog/measures';
import { gapRecord, type Dimension, type TelemetryRecord } from '../store/record';
import type { Series, Table, Telemetry } from '../store/telemetry';
import type { Write } from './rules/timestream-action';
import { classOfType, dimensionsApart, senderKey, seriesOfSender, type ValueClass } from './sender-series';

export interface PlacedRecord {
  readonly record: TelemetryRecord;
  /** It has a measurement of its own, so the type of the shared measure says nothing about it. */
  readonly isApart?: boolean;
}

/** A series that a sender has, or is about to have, under one measure name. */
interface Held {
  readonly dimensions: readonly Dimension[];
  readonly isApart: boolean;
  readonly stored?: Series;
  lastText?: string;
}

function isWordForNoNumber({ measure }: TelemetryRecord): boolean {
  return measure.type === 'VARCHAR' && meansNoNumber(measure.value);
}

function placedIn({ dimensions, isApart }: Held, record: TelemetryRecord): PlacedRecord {
  return isApart ? { record: { ...record, dimensions }, isApart } : { record };
}

/** Finds the series for the readings of one batch, where senders disagree on a measure's type. */
export class MixedTypes {
  /** By measure name, the class of the measure that all writers share. */
  private readonly shared = new Map<string, ValueClass>();
  private readonly held = new Map<string, Map<ValueClass, Held>>();
  /** The measure names that have several classes, counting the values of the batch. */
  private readonly mixed = new Set<string>();

  constructor(
    private readonly telemetry: Telemetry,
    private readonly table: Table,
    writes: readonly Write[],
  ) {
    const seen = new Map<string, ValueClass>();
    const note = (name: string, valueClass: ValueClass): void => {
      if (remembered(seen, name, () => valueClass) !== valueClass) this.mixed.add(name);
    };
    for (const { name, type } of table.measures) {
      note(name, classOfType(type));
      if (!this.shared.has(name)) this.shared.set(name, classOfType(type));
    }
    for (const { records } of writes) {
      for (const { measureName, measure, gapOf } of records) if (!gapOf) note(measureName, classOfType(measure.type));
    }
  }

  /** Whether a record may need another series than that of its dimensions. */
  concerns({ measureName, dimensions }: TelemetryRecord): boolean {
    return this.mixed.has(measureName) && measurementOf(dimensions) === undefined;
  }

  /** Takes the records in order. A value that does not fit its sender's series is put there, for the store to reject. */
  async place(record: TelemetryRecord): Promise<PlacedRecord[]> {
    const held = this.heldBy(record);
    const text = held.get('text');
    const notText = held.get('number') ?? held.get('boolean');
    if (record.gapOf || (isWordForNoNumber(record) && (notText || !this.takesWord(record, text)))) {
      const ended = notText ?? text;
      return [ended ? placedIn(ended, gapRecord(record)) : { record: gapRecord(record) }];
    }

    const { measure } = record;
    const own = held.get(classOfType(measure.type));
    if (own && measure.type === 'VARCHAR') own.lastText = measure.value;
    const settled = own ?? notText;
    if (settled) return [placedIn(settled, record)];
    if (!text) return [placedIn(this.open(record, held), record)];
    // A sensor that starts with `error` and goes on with numbers was never a state.
    if (!meansNoNumber(await this.lastTextOf(text))) return [placedIn(text, record)];
    return [placedIn(this.open(record, held), record), placedIn(text, gapRecord(record))];
  }

  /** Whether a word such as `error` is a value, for a sender that has sent no number or boolean under its name. */
  private takesWord({ measureName, measure }: TelemetryRecord, text: Held | undefined): boolean {
    if (text) return true;
    const mayBeState = measure.type === 'VARCHAR' && !meansNoValue(measure.value);
    return mayBeState && (this.shared.get(measureName) ?? 'text') === 'text';
  }

  private open({ dimensions, measureName, measure }: TelemetryRecord, held: Map<ValueClass, Held>): Held {
    const valueClass = classOfType(measure.type);
    const isApart = remembered(this.shared, measureName, () => valueClass) !== valueClass;
    const series: Held = {
      dimensions: isApart ? dimensionsApart(dimensions, valueClass) : dimensions,
      isApart,
      lastText: measure.type === 'VARCHAR' ? measure.value : undefined,
    };
    held.set(valueClass, series);
    return series;
  }

  private heldBy({ dimensions, measureName }: TelemetryRecord): Map<ValueClass, Held> {
    return remembered(this.held, senderKey(dimensions) + measureName, () => {
      const held = new Map<ValueClass, Held>();
      for (const stored of seriesOfSender(this.table, dimensions)) {
        if (stored.measureName !== measureName) continue;
        const valueClass = classOfType(stored.type);
        const isApart = stored.dimensions.size > dimensions.length;
        const ownDimensions = isApart ? dimensionsApart(dimensions, valueClass) : dimensions;
        held.set(valueClass, { dimensions: ownDimensions, isApart, stored });
      }
      return held;
    });
  }

  private async lastTextOf(text: Held): Promise<string> {
    if (text.lastText !== undefined) return text.lastText;
    const [points] = await this.telemetry.latest([{ series: [text.stored!] }], MAX_TIME);
    const [value] = points!.values;
    text.lastText = typeof value === 'string' ? value : '';
    return text.lastText;
  }
}
