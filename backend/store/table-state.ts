import pLimit from 'p-limit';
import { TwinscopeError } from '../contract/error';
import { keptFromMs } from './catalog/retention';
import type { Schema } from './catalog/schema';
import type { StoredRow } from './catalog/series-key';
import type { TableDefinition } from './definitions';
import type { StoreContext } from './context';
import type { Segment } from './segments/segment';
import type { Column, Measure, Series, Table } from './telemetry';
import { RowBuffer } from './write/buffer';
import { journalName, nextJournal } from './write/journal';

/** Where a table's rows were at one moment. A row in a buffer hides one with its key in a later buffer or a segment. */
export interface TableSnapshot {
  /** The newest first. */
  readonly buffers: readonly RowBuffer[];
  readonly segments: readonly Segment[];
  /** Rows before this have expired, though they may not have been removed yet. */
  readonly keptFromMs: number;
}

/** Where one table's rows are. They go into the active buffer, which is frozen when full, then sealed into segments. */
export class TableState implements Table {
  /** Whatever changes the schema or the active buffer runs here, one at a time. */
  readonly inTurn = pLimit(1);
  active: RowBuffer;
  frozen?: RowBuffer;
  isDeleted = false;
  private described?: Pick<Table, 'revision' | 'columns' | 'measures'>;

  constructor(
    readonly id: string,
    public definition: TableDefinition,
    readonly schema: Schema,
    public segments: readonly Segment[],
    readonly context: StoreContext,
  ) {
    const journals = context.journals.namesOf(id);
    this.active = new RowBuffer(journals.length > 0 ? journals : [journalName(id, 0)]);
  }

  get database(): string {
    return this.definition.database;
  }

  get table(): string {
    return this.definition.table;
  }

  get revision(): number {
    return this.schema.revision;
  }

  get columns(): readonly Column[] {
    return this.describe().columns;
  }

  get measures(): readonly Measure[] {
    return this.describe().measures;
  }

  series(): readonly Series[] {
    return this.schema.index.series;
  }

  seriesWith(dimension: string, value: string): readonly Series[] {
    return this.schema.index.seriesWith(dimension, value);
  }

  /** Its segments stay readable for work that runs inside `SegmentFiles.reading`. */
  snapshot(): TableSnapshot {
    const buffers = this.frozen ? [this.active, this.frozen] : [this.active];
    return { buffers, segments: this.segments, keptFromMs: keptFromMs(this.definition, Date.now()) };
  }

  /** Shows a row that is in the journal. */
  add(row: StoredRow): void {
    this.active.put(row);
    row.seriesKey.noteRow(row);
  }

  /** In the table's turn: starts a new buffer, unless this one is empty or the last one is not sealed yet. */
  freeze(): boolean {
    if (this.frozen || this.active.seriesKeys.size === 0) return false;
    this.frozen = this.active;
    this.active = new RowBuffer([nextJournal(this.frozen.journals.at(-1)!)]);
    return true;
  }

  discard(): void {
    this.isDeleted = true;
    this.segments = [];
    this.active = new RowBuffer([]);
    this.frozen = undefined;
  }

  checkExists(): void {
    if (this.isDeleted)
      throw new TwinscopeError('notFound', `the table "${this.database}"."${this.table}" was deleted`);
  }

  private describe(): Pick<Table, 'columns' | 'measures'> {
    const { schema, revision } = this;
    if (this.described?.revision !== revision) {
      this.described = { revision, columns: schema.columns(), measures: schema.describeMeasures() };
    }
    return this.described;
  }
}
