import { dimensionsFault, nameFault, quotas } from '../../store/catalog/rules';
import type { Dimension } from '../../store/record';
import { BadRow } from '../cells/bad-row';
import type { PlacedColumn } from '../planning/roles';
import { detach } from '../readers/source';
import { quote } from '../report';
import { LookAlikes } from './look-alikes';

/** The dimensions and measure name that the records of one series share. */
export interface FileSeries {
  readonly dimensions: readonly Dimension[];
  readonly measureName: string;
  /** Its place among the keys of the batch that last took it. */
  place: number;
}

/** One set of dimensions, with its series by measure name. */
export interface DimensionSet {
  readonly dimensions: readonly Dimension[];
  readonly keys: Map<string, FileSeries>;
  lastKey: FileSeries | undefined;
}

/** The path from the root to a node is a row's dimension cells, in the order of their columns. */
class TrieNode {
  dimensionSet?: DimensionSet;
  private next?: Map<string, TrieNode>;
  /** The child last taken, and the sibling that was taken after this node. */
  private last?: TrieNode;
  private follower?: TrieNode;

  constructor(private readonly cell: string) {}

  /** Rows mostly stay with a series or go round in one order, and comparing a cell is cheaper than hashing it. */
  child(cell: string): TrieNode {
    const { last } = this;
    if (last?.cell === cell) return last;
    if (last?.follower?.cell === cell) {
      this.last = last.follower;
      return this.last;
    }
    let child = this.next?.get(cell);
    if (!child) {
      child = new TrieNode(detach(cell));
      (this.next ??= new Map()).set(child.cell, child);
    }
    if (last) last.follower = child;
    this.last = child;
    return child;
  }
}

/** Gives the same key to all rows of a series. It walks a tree of cells, which spares joining them into one text. */
export class SeriesKeys {
  readonly lookAlikes = new LookAlikes();
  private readonly root = new TrieNode('');

  constructor(
    private readonly columns: readonly PlacedColumn[],
    private readonly given: ReadonlyMap<string, string>,
  ) {}

  dimensionSetOf(cells: readonly string[]): DimensionSet {
    let node = this.root;
    for (const { at } of this.columns) node = node.child(cells[at] ?? '');
    return (node.dimensionSet ??= { dimensions: this.dimensionsOf(cells), keys: new Map(), lastKey: undefined });
  }

  /** The empty name stands for the rows of a wide file. */
  keyOf(dimensionSet: DimensionSet, name: string): FileSeries {
    const { dimensions, keys, lastKey } = dimensionSet;
    if (lastKey?.measureName === name) return lastKey;
    let key = keys.get(name);
    if (!key) {
      const fault = name && nameFault('measure name', name, quotas.measureNameBytes);
      if (fault) throw new BadRow(fault);
      key = { dimensions, measureName: detach(name), place: 0 };
      keys.set(key.measureName, key);
      this.lookAlikes.add('the measure name', key.measureName);
    }
    dimensionSet.lastKey = key;
    return key;
  }

  private dimensionsOf(cells: readonly string[]): Dimension[] {
    const own = this.columns.flatMap(({ name, at, dropsPoint }) => {
      const cell = cells[at];
      return cell ? { name, value: detach(dropsPoint ? cell.replace(/[.,]0+$/, '') : cell) } : [];
    });
    const dimensions = [...own, ...[...this.given].map(([name, value]) => ({ name, value }))];
    if (dimensions.length === 0) throw new BadRow('all its dimensions are empty, and a record needs one');
    const fault = dimensionsFault(dimensions);
    if (fault) throw new BadRow(fault);
    for (const { name, value } of own) this.lookAlikes.add(`the dimension ${quote(name)}`, value);
    return dimensions;
  }
}
