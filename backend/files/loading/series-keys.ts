import { remembered } from '../../contract/maps';
import { dimensionsFault, nameFault, quotas } from '../../store/catalog/rules';
import type { Dimension, GapTarget } from '../../store/record';
import { BadRow } from '../cells/bad-row';
import type { NameDestinations } from '../planning/destinations';
import type { PlacedColumn } from '../planning/names';
import { ASSET_DIMENSION } from '../planning/tags';
import { detach } from '../readers/source';
import { quote } from '../report';
import { LookAlikes } from './look-alikes';

/** The dimensions and measure name that the records of one series share. */
export interface FileSeries {
  readonly dimensions: readonly Dimension[];
  readonly measureName: string;
  /** Set in the key of a series' gaps. */
  readonly gapOf: GapTarget | undefined;
  /** The name of its column, or the name in its rows. */
  readonly nameInFile: string;
  /** As that name states it. */
  readonly unit: string | undefined;
  /** Its place among the keys of the batch that last took it. */
  place: number;
}

/** One set of dimensions, with its series by their names in the file. */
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
  private readonly gapKeys = new Map<FileSeries, Map<string | undefined, FileSeries>>();

  constructor(
    private readonly columns: readonly PlacedColumn[],
    private readonly given: ReadonlyMap<string, string>,
    private readonly destinations: NameDestinations,
  ) {}

  dimensionSetOf(cells: readonly string[]): DimensionSet {
    return (this.nodeOf(cells).dimensionSet ??= {
      dimensions: this.dimensionsOf(cells),
      keys: new Map(),
      lastKey: undefined,
    });
  }

  /** The key of an earlier row that had these cells and this name. */
  knownKeyOf(cells: readonly string[], name: string): FileSeries | undefined {
    return this.nodeOf(cells).dimensionSet?.keys.get(name);
  }

  keyOf(dimensionSet: DimensionSet, name: string): FileSeries {
    const { keys, lastKey } = dimensionSet;
    if (lastKey?.nameInFile === name) return lastKey;
    let key = keys.get(name);
    if (!key) {
      key = this.newKey(dimensionSet.dimensions, detach(name));
      keys.set(key.nameInFile, key);
    }
    dimensionSet.lastKey = key;
    return key;
  }

  gapKeyOf(series: FileSeries, attribute: string | undefined): FileSeries {
    const keys = remembered(this.gapKeys, series, () => new Map<string | undefined, FileSeries>());
    return remembered(keys, attribute, () => ({ ...series, gapOf: { attribute: attribute && detach(attribute) } }));
  }

  private nodeOf(cells: readonly string[]): TrieNode {
    let node = this.root;
    for (const { at } of this.columns) node = node.child(cells[at] ?? '');
    return node;
  }

  private newKey(ofRow: readonly Dimension[], nameInFile: string): FileSeries {
    const { asset, measureName, unit } = this.destinations.of(nameInFile);
    const dimensions = asset === undefined ? ofRow : [...ofRow, { name: ASSET_DIMENSION, value: asset }];
    if (dimensions.length === 0) {
      const isTagged = this.destinations.naming !== undefined;
      const fault = isTagged ? `${quote(nameInFile)} names no asset` : 'all its dimensions are empty';
      throw new BadRow(`${fault}, and a record needs ${isTagged ? 'one; check --tags' : 'one'}`);
    }
    const fault = dimensionsFault(dimensions) ?? nameFault('measure name', measureName, quotas.measureNameBytes);
    if (fault) throw new BadRow(fault);
    this.lookAlikes.add('the measure name', measureName);
    if (asset !== undefined) this.lookAlikes.add('the asset', asset);
    return { dimensions, measureName, gapOf: undefined, nameInFile, unit, place: 0 };
  }

  private dimensionsOf(cells: readonly string[]): Dimension[] {
    const own = this.columns.flatMap(({ name, at, dropsPoint }) => {
      const cell = cells[at];
      return cell ? { name, value: detach(dropsPoint ? cell.replace(/[.,]0+$/, '') : cell) } : [];
    });
    const dimensions = [...own, ...[...this.given].map(([name, value]) => ({ name, value }))];
    for (const { name, value } of own) this.lookAlikes.add(`the dimension ${quote(name)}`, value);
    return dimensions;
  }
}
