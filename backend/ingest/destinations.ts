import { formatIsoTime } from '../contract/time';
import type { RecordWriter, TableName, TelemetryRecord } from '../store/record';
import type { Telemetry } from '../store/telemetry';
import { Batcher } from './batcher';
import type { IngestConfig } from './config';
import type { Write } from './rules/timestream-action';

type Reasons = ReadonlyMap<number, string>;

/** Takes records to their table, local or remote. The records of many messages go in one write. */
export class Destinations {
  private readonly remotes: readonly (IngestConfig['remoteTables'][number] & { readonly writer: RecordWriter })[];
  private readonly batchers = new Map<string, Batcher<TelemetryRecord, Reasons>>();

  constructor(
    private readonly config: IngestConfig,
    private readonly local: Telemetry,
    remoteWriter: (connector: string) => RecordWriter,
  ) {
    this.remotes = config.remoteTables.map((remote) => ({ ...remote, writer: remoteWriter(remote.connector) }));
  }

  /** Creates a missing local table. A remote one is its owner's to create. */
  async ensure(table: TableName): Promise<void> {
    if (!this.remoteOf(table)) await this.local.ensureTable(table);
  }

  /** Gives one reason for each rejected record; the others are durable. */
  async write({ table, records }: Write): Promise<string[]> {
    const { offset, result } = this.batcherOf(table).add(records);
    const reasons = await result;
    if (reasons.size === 0) return [];
    return records.flatMap(({ measureName, time }, at) => {
      const reason = reasons.get(offset + at);
      return reason === undefined ? [] : `"${measureName.slice(0, 256)}" at ${formatIsoTime(time)}: ${reason}`;
    });
  }

  private remoteOf({ database, table }: TableName): RecordWriter | undefined {
    return this.remotes.find((remote) => remote.database === database && (remote.table ?? table) === table)?.writer;
  }

  private batcherOf(table: TableName): Batcher<TelemetryRecord, Reasons> {
    const key = `${table.database.length}:${table.database}${table.table}`;
    const present = this.batchers.get(key);
    if (present) return present;
    const writer = this.remoteOf(table) ?? this.local;
    const batcher = new Batcher<TelemetryRecord, Reasons>(async (records) => {
      try {
        const { rejected } = await writer.write(table, records, { typing: this.config.typing });
        return new Map(rejected.map(({ index, reason }) => [index, reason]));
      } finally {
        // Templates can name any number of tables.
        if (!batcher.hasWaiting) this.batchers.delete(key);
      }
    });
    this.batchers.set(key, batcher);
    return batcher;
  }
}
