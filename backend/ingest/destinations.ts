import { asTwinscopeError, type TwinscopeError } from '../contract/error';
import { formatIsoTime } from '../contract/time';
import { Batcher } from '../store/batcher';
import { quoted } from '../store/catalog/rules';
import type { RecordWriter, Rejection, TableName, TelemetryRecord, Typing, WriteOutcome } from '../store/record';
import type { Telemetry } from '../store/telemetry';
import type { IngestConfig } from './config';
import { SeriesOfBatch } from './gaps';
import { LocalWrites, recordsOfWrites, type LocalStore } from './local-writes';
import type { Write } from './rules/timestream-action';

/** Is told what became of a write. If it gives a promise, the write's batch waits for that. */
export interface WriteWatcher {
  /** The records are durable, except the rejected ones, whose reasons are given. */
  written(write: Write, rejections: readonly string[]): Promise<void> | undefined;
  failed(write: Write, error: TwinscopeError): Promise<void> | undefined;
}

/** How a protocol that states its own types writes to a local table. */
export interface Reservation {
  readonly typing: Typing;
  /** Each batch waits for this. */
  prepare(): Promise<unknown>;
}

interface Watched {
  readonly write: Write;
  readonly watcher: WriteWatcher;
}

const NONE: readonly string[] = [];

function report(batch: readonly Watched[], rejected: readonly Rejection[]): Promise<void>[] {
  const reasons = new Map(rejected.map(({ index, reason }) => [index, reason]));
  const followUps: Promise<void>[] = [];
  let index = 0;
  const rejectionOf = ({ measureName, time }: TelemetryRecord): string | [] => {
    const reason = reasons.get(index++);
    return reason === undefined ? [] : `${quoted(measureName)} at ${formatIsoTime(time)}: ${reason}`;
  };
  for (const { write, watcher } of batch) {
    const followUp = watcher.written(write, reasons.size === 0 ? NONE : write.records.flatMap(rejectionOf));
    if (followUp) followUps.push(followUp);
  }
  return followUps;
}

/** Amazon Timestream has no place for a gap. */
async function writeWithoutGaps(
  writer: RecordWriter,
  table: TableName,
  records: readonly TelemetryRecord[],
): Promise<WriteOutcome> {
  const places = [...records.keys()].filter((at) => !records[at]!.gapOf);
  const { rejected } = await writer.write(
    table,
    places.map((at) => records[at]!),
  );
  return { rejected: rejected.map((rejection) => ({ ...rejection, index: places[rejection.index]! })) };
}

/** Amazon Timestream has no place for a unit, which becomes a text beside its number. */
function withUnitsAsTexts({ write, watcher }: Watched): Watched {
  const units = write.readings?.units;
  if (!units?.size) return { write, watcher };
  const texts = write.records.flatMap((record): TelemetryRecord[] => {
    const unit = record.gapOf ? undefined : units.get(record.measureName);
    if (unit === undefined) return [];
    return [{ ...record, measureName: `${record.measureName}_unit`, measure: { type: 'VARCHAR', value: unit } }];
  });
  return { write: { ...write, records: [...write.records, ...texts] }, watcher };
}

/** Takes records to their table, local or remote. The records of many messages go in one write. */
export class Destinations {
  private readonly remotes: readonly (IngestConfig['remoteTables'][number] & { readonly writer: RecordWriter })[];
  private readonly local: Telemetry;
  private readonly localWrites: LocalWrites;
  private readonly reservations = new Map<string, Reservation>();
  private readonly batchers = new Map<string, Batcher<Watched>>();

  constructor(config: IngestConfig, store: LocalStore, remoteWriter: (connector: string) => RecordWriter) {
    this.local = store.telemetry;
    this.localWrites = new LocalWrites(store, config.typing);
    this.remotes = config.remoteTables.map((remote) => ({ ...remote, writer: remoteWriter(remote.connector) }));
  }

  /** Creates a missing local table. A remote one is its owner's to create. */
  async ensure(table: TableName): Promise<void> {
    if (!this.remoteOf(table)) await this.local.ensureTable(table);
  }

  /** Gives the table for writes that have batches of their own. */
  reserve(table: TableName, reservation: Reservation): Write['table'] {
    const key = `reservation ${this.reservations.size}`;
    this.reservations.set(key, reservation);
    return { ...table, key };
  }

  /** Resolves when the watchers of the whole batch are done. */
  write(write: Write, watcher: WriteWatcher): Promise<void> {
    return (this.batchers.get(write.table.key) ?? this.openBatcher(write.table)).add({ write, watcher });
  }

  private remoteOf({ database, table }: TableName): RecordWriter | undefined {
    return this.remotes.find((remote) => remote.database === database && (remote.table ?? table) === table)?.writer;
  }

  private async writeRecords(
    table: TableName,
    batch: readonly Watched[],
    reservation?: Reservation,
  ): Promise<WriteOutcome> {
    if (reservation) await reservation.prepare();
    const writes = batch.map(({ write }) => write);
    const remote = this.remoteOf(table);
    if (remote) return writeWithoutGaps(remote, table, recordsOfWrites(writes));
    if (reservation) return this.local.write(table, recordsOfWrites(writes), { typing: reservation.typing });
    return this.localWrites.write(table, writes);
  }

  private withSilencesAsGaps(table: TableName, batch: readonly Watched[]): readonly Watched[] {
    if (!batch.some(({ write }) => write.silences)) return batch;
    const known = new SeriesOfBatch(this.local.findTable(table));
    return batch.map(({ write, watcher }) => {
      const { records, silences = [] } = write;
      const gaps = silences.flatMap((silence) => known.gapsOf(silence, records));
      known.add(records);
      return { write: { ...write, records: [...records, ...gaps] }, watcher };
    });
  }

  private openBatcher({ key, ...table }: Write['table']): Batcher<Watched> {
    const batcher = new Batcher<Watched>(async (given) => {
      const batch = this.remoteOf(table) ? given.map(withUnitsAsTexts) : this.withSilencesAsGaps(table, given);
      const outcome = await this.writeRecords(table, batch, this.reservations.get(key)).catch(asTwinscopeError);
      // Templates can name any number of tables, so an idle batcher is not kept.
      if (!batcher.hasWaiting) this.batchers.delete(key);
      await Promise.all(
        'rejected' in outcome
          ? report(batch, outcome.rejected)
          : batch.flatMap((watched) => watched.watcher.failed(watched.write, outcome) ?? []),
      );
    });
    this.batchers.set(key, batcher);
    return batcher;
  }
}
