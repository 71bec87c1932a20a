import type { Rejection, TableName, TelemetryRecord, Typing, WriteOutcome } from '../store/record';
import type { Store } from '../store/store';
import type { Table } from '../store/telemetry';
import { withWordsAsGaps } from './gaps';
import { MixedTypes, type PlacedRecord } from './mixed-types';
import type { Write } from './rules/timestream-action';
import { StatedUnits } from './stated-units';

export type LocalStore = Pick<Store, 'telemetry' | 'units'>;

interface Entry extends PlacedRecord {
  /** The place in the batch of the record that it was made from. */
  readonly index: number;
}

/** Whether a write has records that may have to change their series or their unit. */
function needsFitting({ readings, records }: Write): boolean {
  return readings !== undefined || records.some(({ gapOf }) => gapOf);
}

/** Writes what rules made to tables of the local store. A rejection's index counts through all records of the batch. */
export class LocalWrites {
  constructor(
    private readonly store: LocalStore,
    private readonly typing: Typing,
  ) {}

  async write(name: TableName, writes: readonly Write[]): Promise<WriteOutcome> {
    const table = this.store.telemetry.findTable(name);
    if (!table || !writes.some(needsFitting)) return this.writeShared(name, recordsOfWrites(writes));

    const { entries, rejected } = await this.fit(table, writes);
    const shared = entries.filter(({ isApart }) => !isApart);
    const apart = entries.filter(({ isApart }) => isApart);
    const recordsOf = (part: readonly Entry[]): TelemetryRecord[] => part.map(({ record }) => record);
    const note = (part: readonly Entry[], outcome: WriteOutcome): void => {
      for (const rejection of outcome.rejected) rejected.push({ ...rejection, index: part[rejection.index]!.index });
    };
    // The first record of a name makes the measure that all writers share, so those go first.
    note(shared, await this.writeShared(name, recordsOf(shared)));
    if (apart.length > 0) {
      note(apart, await this.store.telemetry.write(name, recordsOf(apart), { typing: 'perMeasurement' }));
    }
    return { rejected };
  }

  private writeShared(name: TableName, records: readonly TelemetryRecord[]): Promise<WriteOutcome> {
    const { typing, store } = this;
    if (typing === 'strict') return store.telemetry.write(name, records, { typing });
    const withGaps = withWordsAsGaps(records, () => store.telemetry.findTable(name)?.measures ?? []);
    return store.telemetry.write(name, withGaps, { typing });
  }

  /** Gives each reading its series, and puts it in that series' unit. */
  private async fit(table: Table, writes: readonly Write[]): Promise<{ entries: Entry[]; rejected: Rejection[] }> {
    const types = this.typing === 'strict' ? undefined : new MixedTypes(this.store.telemetry, table, writes);
    const units = new StatedUnits(this.store.units, table);
    const entries: Entry[] = [];
    const rejected: Rejection[] = [];
    let index = 0;
    for (const { records, readings } of writes) {
      for (const given of records) {
        const mayMove = readings !== undefined || given.gapOf !== undefined;
        const placed = mayMove && types?.concerns(given) ? await types.place(given) : [{ record: given }];
        const unit = readings?.units.get(given.measureName);
        for (const { record, isApart } of placed) {
          const converted = unit === undefined ? record : units.convert(record, unit);
          if (typeof converted === 'string') rejected.push({ index, reason: converted });
          else entries.push({ index, record: converted, isApart });
        }
        index++;
      }
    }
    await units.save();
    return { entries, rejected };
  }
}

export function recordsOfWrites(writes: readonly Write[]): TelemetryRecord[] {
  const all: TelemetryRecord[] = [];
  for (const { records } of writes) for (const record of records) all.push(record);
  return all;
}
