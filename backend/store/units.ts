import type { Definitions } from './definitions';
import type { Documents } from './documents';
import type { Dimension, TableName } from './record';

const COLLECTION = 'units';

/** A series by what it is stored under, whether or not it has a point yet. */
export interface SeriesName {
  readonly dimensions: readonly Dimension[];
  readonly measureName: string;
  readonly attribute?: string;
}

/** The units that files gave their series. Records have no place for one, and a twin may be made long after an import. */
export class SeriesUnits {
  /** Grows with every change. */
  revision = 0;
  private readonly units = new Map<string, string>();

  constructor(
    private readonly documents: Documents,
    private readonly definitions: Definitions,
  ) {}

  async load(): Promise<void> {
    for await (const batch of this.documents.read(COLLECTION)) {
      for (const { id, body } of batch) this.units.set(id, body);
    }
  }

  /** Throws if the table is missing. A unit outlives the deletion of its series, so ask only about one that exists. */
  of(table: TableName, series: SeriesName): string | undefined {
    return this.units.get(this.idOf(table, series));
  }

  async put(table: TableName, stated: readonly (SeriesName & { readonly unit: string })[]): Promise<void> {
    const changes = stated
      .map(
        (series) => ({ kind: 'put', collection: COLLECTION, id: this.idOf(table, series), body: series.unit }) as const,
      )
      .filter(({ id, body }) => this.units.get(id) !== body);
    if (changes.length === 0) return;
    await this.documents.commit(changes);
    for (const { id, body } of changes) this.units.set(id, body);
    this.revision++;
  }

  /** The table's date is part of it, so that a table made anew under an old name starts with no units. */
  private idOf(name: TableName, { dimensions, measureName, attribute }: SeriesName): string {
    const { database, table, createdAt } = this.definitions.table(name);
    const pairs = dimensions.map(({ name, value }) => [name, value] as const).sort(([a], [b]) => (a < b ? -1 : 1));
    return JSON.stringify([database, table, createdAt, pairs, measureName, attribute]);
  }
}
