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
    const { telemetry } = this.store;
    const options = { typing: this.typing };
    if (!table || !writes.some(needsFitting)) {
      return telemetry.write(name, this.withGaps(table, recordsOfWrites(writes)), options);
    }

    const { entries, rejected } = await this.fit(table, writes);
    const shared = entries.filter(({ isApart }) => !isApart);
    const apart = entries.filter(({ isApart }) => isApart);
    const recordsOf = (part: readonly Entry[]): TelemetryRecord[] => part.map(({ record }) => record);
    // The first record of a name makes the measure that all writers share, so those go first.
    const records = this.withGaps(table, recordsOf(shared)).concat(recordsOf(apart));
    const written = shared.concat(apart);
    const outcome = await telemetry.write(name, records, options);
    for (const rejection of outcome.rejected) rejected.push({ ...rejection, index: written[rejection.index]!.index });
    return { rejected };
  }

  private withGaps(table: Table | undefined, records: readonly TelemetryRecord[]): readonly TelemetryRecord[] {
    return this.typing === 'strict' ? records : withWordsAsGaps(records, () => table?.measures ?? []);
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
