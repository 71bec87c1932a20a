import pLimit from 'p-limit';
import { TwinscopeError } from '../contract/error';
import type { HeldDocument } from './catalog/collections';
import { keptFromMs } from './catalog/retention';
import type { Schema } from './catalog/schema';
import type { StoredRow } from './catalog/series-key';
import type { TableDefinition } from './definitions';
import type { StoreContext } from './context';
import { entries } from './folder';
import { damageError, damageText, type Damage } from './repair/damage';
import { lossesInEntries } from './repair/losses';
import type { Segment } from './segments/segment';
import type { Column, Measure, Series, Table } from './telemetry';
import { RowBuffer } from './write/buffer';
import { nextJournal } from './write/journal';
import type { JournalContent, JournalDamage } from './write/journal-content';
import { decodeRows } from './write/row-codec';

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
  /** The catalogue has rows that the last seal held back. */
  hasHeldRows = false;
  /** Its damaged journals, until they are repaired. */
  readonly journalDamage: Damage[] = [];
  private described?: Pick<Table, 'revision' | 'columns' | 'measures'>;

  constructor(
    readonly id: string,
    public definition: TableDefinition,
    readonly schema: Schema,
    public segments: readonly Segment[],
    readonly context: StoreContext,
  ) {
    this.active = new RowBuffer(context.journals.unsealedOf(id));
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

  gapDimensions(): readonly string[] {
    const gapKeys = [...this.schema.index.byId.values()].filter(({ gapOf }) => gapOf);
    return [...new Set(gapKeys.flatMap(({ dimensions }) => [...dimensions.keys()]))];
  }

  seriesWith(dimension: string, value: string): readonly Series[] {
    return this.schema.index.seriesWith(dimension, value);
  }

  /**
   * What a read goes by. Its segments stay readable for work that runs inside `SegmentFiles.reading`. There is none
   * while a journal is damaged, since the lost entry may have held any series and time.
   */
  snapshot(): TableSnapshot {
    if (this.journalDamage[0]) throw damageError(damageText(this.journalDamage[0]));
    return this.snapshotDespiteDamage();
  }

  /** What writes and compactions go by. They act as they would after a repair of the journals. */
  snapshotDespiteDamage(): TableSnapshot {
    const buffers = this.frozen ? [this.active, this.frozen] : [this.active];
    return { buffers, segments: this.segments, keptFromMs: keptFromMs(this.definition, Date.now()) };
  }

  /** At a start: shows the rows that are in no segment, and notes the damage of the journals, given by name. */
  replay(held: HeldDocument | undefined, journals: ReadonlyMap<string, JournalContent>): void {
    const { schema } = this;
    this.hasHeldRows = held !== undefined;
    if (held) for (const row of decodeRows(Buffer.from(held.entry, 'base64'), schema)) this.add(row);
    for (const [name, content] of journals) {
      for (const entry of content.entries) for (const row of decodeRows(entry, schema)) this.add(row);
      if (!content.damage) continue;
      const damage = this.damageOfJournal(name, content.damage);
      this.journalDamage.push(damage);
      this.context.log.error(damageError(damageText(damage)).message);
    }
  }

  damageOfJournal(name: string, { fault, remains }: JournalDamage): Damage {
    const losses = lossesInEntries(remains, this.schema);
    return { table: this, file: `${entries.journals}/${name}`, fault, losses, isGuess: true };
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

  /** Ends a seal. The rows that it held back join the active buffer, unless that has replaced them. */
  thaw(held: readonly StoredRow[]): void {
    const { active } = this;
    const { bytes } = active;
    for (const row of held) if (!active.seriesKeys.get(row.seriesKey)?.find(row)) active.put(row);
    // No seal can take them before a repair, so they must not call for one.
    active.bytes = bytes;
    this.hasHeldRows = held.length > 0;
    this.frozen = undefined;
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
