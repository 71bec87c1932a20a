import type { _Record, RejectedRecordsException, TimestreamWrite } from '@aws-sdk/client-timestream-write';
import { LRUCache } from 'lru-cache';
import type { Limits } from '../../contract/limits';
import type {
  RecordWriter,
  Rejection,
  Scalar,
  TableName,
  TelemetryRecord,
  WriteOptions,
  WriteOutcome,
} from '../../store/record';
import type { TimestreamConfig } from '../config';
import { awsFailure, awsSecrets, nameOf } from '../remote/aws';
import { Remote } from '../remote/remote';
import { Service } from './service';
import { tableReference } from './statement';

const RECORDS_PER_CALL = 100;
const MEASURES_REMEMBERED = 100_000;

function wireRecord({ dimensions, measureName, time, version, measure }: TelemetryRecord): _Record {
  return {
    Dimensions: dimensions.map(({ name, value }) => ({ Name: name, Value: value })),
    MeasureName: measureName,
    MeasureValueType: measure.type,
    Time: String(time),
    TimeUnit: 'NANOSECONDS',
    Version: version === undefined ? undefined : Number(version),
    ...(measure.type === 'MULTI'
      ? {
          MeasureValues: measure.values.map(({ name, type, value }) => ({
            Name: name,
            Type: type,
            Value: String(value),
          })),
        }
      : { MeasureValue: String(measure.value) }),
  };
}

/** The record with its number as the other numeric type, where that is exact. */
function retyped(record: TelemetryRecord): TelemetryRecord | undefined {
  const { measure } = record;
  if ((measure.type !== 'DOUBLE' && measure.type !== 'BIGINT') || !Number.isSafeInteger(Number(measure.value))) {
    return undefined;
  }
  const other: Scalar =
    measure.type === 'DOUBLE'
      ? { type: 'BIGINT', value: BigInt(measure.value) }
      : { type: 'DOUBLE', value: Number(measure.value) };
  return { ...record, measure: other };
}

/** Writes to Amazon Timestream. Its calls have slots of their own, so that ingestion cannot starve dashboards. */
export class TimestreamWriter implements RecordWriter {
  private readonly remote: Remote;
  private readonly service: Service<TimestreamWrite>;
  /** The type that a measure has turned out to have. */
  private readonly types = new LRUCache<string, string>({ max: MEASURES_REMEMBERED });

  constructor(
    private readonly config: TimestreamConfig,
    limits: Limits,
    private readonly countRequest: () => void,
  ) {
    this.remote = new Remote(config, awsSecrets(config));
    this.service = new Service(config, limits, async (settings) => {
      const { TimestreamWrite } = await import('@aws-sdk/client-timestream-write');
      return new TimestreamWrite(settings);
    });
  }

  async write(table: TableName, records: readonly TelemetryRecord[], options?: WriteOptions): Promise<WriteOutcome> {
    return {
      rejected: await (options?.typing === 'lenient' ? this.sendLeniently(table, records) : this.send(table, records)),
    };
  }

  close(): void {
    this.service.close();
  }

  /**
   * AWS cannot widen a measure, so all that leniency can do is to send a whole number as the type that its measure
   * has. That type is learnt from a rejection, or guessed to be DOUBLE from a double in the same write.
   */
  private async sendLeniently(table: TableName, records: readonly TelemetryRecord[]): Promise<Rejection[]> {
    const keyOf = ({ measureName }: TelemetryRecord): string => `${tableReference(table)}.${measureName}`;
    const doubles = new Set(records.filter(({ measure }) => measure.type === 'DOUBLE').map(keyOf));
    const first = records.map((record) => {
      const expected = this.types.get(keyOf(record)) ?? (doubles.has(keyOf(record)) ? 'DOUBLE' : record.measure.type);
      return expected === record.measure.type ? record : (retyped(record) ?? record);
    });
    const rejections = new Map((await this.send(table, first)).map((rejection) => [rejection.index, rejection]));

    const retries = [...rejections.values()].flatMap(({ index, existingVersion }) => {
      const record = existingVersion === undefined ? retyped(first[index]!) : undefined;
      return record ? [{ index, record }] : [];
    });
    const second = await this.send(
      table,
      retries.map(({ record }) => record),
    );
    const rejectedAgain = new Map(second.map((rejection) => [rejection.index, rejection]));
    retries.forEach(({ index, record }, at) => {
      const again = rejectedAgain.get(at);
      if (again && again.existingVersion === undefined) return;
      this.types.set(keyOf(record), record.measure.type);
      if (again) rejections.set(index, { ...again, index });
      else rejections.delete(index);
    });
    return [...rejections.values()];
  }

  /** In waves of `concurrency` calls, so that a long write does not time out in its own queue. */
  private async send(table: TableName, records: readonly TelemetryRecord[]): Promise<Rejection[]> {
    const starts = Array.from(
      { length: Math.ceil(records.length / RECORDS_PER_CALL) },
      (_, at) => at * RECORDS_PER_CALL,
    );
    const rejected: Rejection[][] = [];
    while (starts.length > 0) {
      const wave = starts
        .splice(0, this.config.concurrency)
        .map((start) =>
          this.remote.call(`the table ${tableReference(table)}`, undefined, (signal) =>
            this.sendCall(table, records.slice(start, start + RECORDS_PER_CALL), start, signal),
          ),
        );
      rejected.push(...(await Promise.all(wave)));
    }
    return rejected.flat();
  }

  private async sendCall(
    table: TableName,
    records: readonly TelemetryRecord[],
    start: number,
    abortSignal: AbortSignal,
  ): Promise<Rejection[]> {
    const input = { DatabaseName: table.database, TableName: table.table, Records: records.map(wireRecord) };
    try {
      this.countRequest();
      await this.service.use((client) => client.writeRecords(input, { abortSignal }));
      return [];
    } catch (error) {
      if (nameOf(error) === 'RejectedRecordsException') {
        const { RejectedRecords = [] } = error as RejectedRecordsException;
        if (RejectedRecords.length === 0) throw awsFailure(error);
        return RejectedRecords.map(({ RecordIndex = 0, Reason = 'rejected', ExistingVersion }) => ({
          index: start + RecordIndex,
          reason: Reason,
          existingVersion: ExistingVersion ? BigInt(ExistingVersion) : undefined,
        }));
      }
      if (nameOf(error) !== 'ValidationException') throw awsFailure(error, { ResourceNotFoundException: 'notFound' });
      // One malformed record fails its whole call. Halving finds it, and the others are stored.
      if (records.length === 1) return [{ index: start, reason: this.remote.sanitize(awsFailure(error).message) }];
      const half = records.length >> 1;
      return [
        ...(await this.sendCall(table, records.slice(0, half), start, abortSignal)),
        ...(await this.sendCall(table, records.slice(half), start + half, abortSignal)),
      ];
    }
  }
}
