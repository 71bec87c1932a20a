import type { ScalarType } from '../../store/record';
import type { Table } from '../../store/telemetry';

interface Stored {
  readonly name: string;
  readonly role: 'dimension' | 'measure';
  readonly type?: ScalarType;
}

/** What the columns of a file would be in the table that it goes into. */
export class StoredNames {
  private readonly exact = new Map<string, Stored>();
  private readonly folded = new Map<string, Stored>();

  /** With `asAttributes`, the file's measures are attributes of multi-measure records. */
  constructor(table: Table | undefined, asAttributes: boolean) {
    const { columns = [], measures = [] } = table ?? {};
    const singles = measures.flatMap(({ name, type }) => (type === 'MULTI' ? [] : [[name, type] as const]));
    const attributes = columns.filter(({ role }) => role === 'MULTI').map(({ name, type }) => [name, type] as const);
    for (const [name, type] of asAttributes ? attributes : singles) this.add({ name, role: 'measure', type });
    for (const { name, role } of columns) if (role === 'DIMENSION') this.add({ name, role: 'dimension' });
  }

  /** The dimension or measure of this name, or else of this name in another letter case. */
  find(name: string): Stored | undefined {
    return this.exact.get(name) ?? this.folded.get(name.toLowerCase());
  }

  columnType(name: string): ScalarType | undefined {
    return this.exact.get(name)?.type;
  }

  private add(stored: Stored): void {
    this.exact.set(stored.name, stored);
    this.folded.set(stored.name.toLowerCase(), stored);
  }
}
