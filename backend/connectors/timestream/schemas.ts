import type { Datum } from '@aws-sdk/client-timestream-query';
import type { ScalarType, TableName } from '../../store/record';
import type { Column, Measure } from '../../store/telemetry';
import { unlessAborted } from '../remote/remote';
import type { TableSchema } from '../tables/series-matcher';
import type { QueryClient } from './query-client';
import { tableReference } from './statement';

interface Entry {
  readonly loading: Promise<TableSchema>;
  readonly expires: number;
}

const upper = (datum: Datum | undefined): string => datum?.ScalarValue?.toUpperCase() ?? '';

function columnOf([name, type, role]: readonly Datum[]): Column {
  return { name: name?.ScalarValue ?? '', type: upper(type) as ScalarType, role: upper(role) as Column['role'] };
}

function measureOf([name, type, dimensions]: readonly Datum[]): Measure {
  return {
    name: name?.ScalarValue ?? '',
    type: upper(type) as Measure['type'],
    dimensions: (dimensions?.ArrayValue ?? []).map(({ RowValue }) => RowValue?.Data?.[0]?.ScalarValue ?? ''),
  };
}

/** The shapes of remote tables. Timestream refuses a statement that names a column to which nothing was written. */
export class Schemas {
  private readonly entries = new Map<string, Entry>();
  private readonly loaded = new Map<string, TableSchema>();

  constructor(
    private readonly client: QueryClient,
    private readonly maxAgeMs: number,
  ) {}

  /** Callers share one load, so none of them can cancel it. */
  get(table: TableName, signal: AbortSignal): Promise<TableSchema> {
    const reference = tableReference(table);
    let entry = this.entries.get(reference);
    if (!entry || entry.expires <= performance.now()) {
      entry = { loading: this.load(reference), expires: performance.now() + this.maxAgeMs };
      entry.loading.catch(() => this.forget(table));
      this.entries.set(reference, entry);
    }
    return unlessAborted(entry.loading, signal);
  }

  /** The schema as it was last seen. */
  peek(table: TableName): TableSchema | undefined {
    return this.loaded.get(tableReference(table));
  }

  forget(table: TableName): void {
    this.entries.delete(tableReference(table));
  }

  private async load(reference: string): Promise<TableSchema> {
    const ask = async (text: string): Promise<Datum[][]> => {
      const { rows } = await this.client.all({ text, subject: `the table ${reference}` });
      return rows.map(({ Data = [] }) => Data);
    };
    // In this order, so that every measure's columns are among those described.
    const measures = (await ask(`SHOW MEASURES FROM ${reference}`)).map(measureOf);
    const columns = (await ask(`DESCRIBE ${reference}`)).map(columnOf);
    this.loaded.set(reference, { columns, measures });
    return { columns, measures };
  }
}
