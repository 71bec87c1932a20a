import { dimensionsFault, nameFault, quotas } from '../../../store/catalog/rules';
import type { Dimension } from '../../../store/record';
import { BadRow } from '../cells/bad-row';
import type { PlacedColumn } from '../planning/roles';
import { detach } from '../readers/source';
import { quote } from '../report';
import { LookAlikes } from './look-alikes';

/** The dimensions and measure name that the records of one series share. */
export interface SeriesKey {
  readonly dimensions: readonly Dimension[];
  readonly measureName: string;
}

/** One set of dimensions, with its series by measure name. */
export interface Origin {
  readonly dimensions: readonly Dimension[];
  readonly keys: Map<string, SeriesKey>;
}

interface Node {
  next?: Map<string, Node>;
  origin?: Origin;
}

/** Gives the same key to all rows of a series. It walks a tree of cells, which spares joining them into one text. */
export class SeriesKeys {
  readonly lookAlikes = new LookAlikes();
  private readonly root: Node = {};

  constructor(
    private readonly columns: readonly PlacedColumn[],
    private readonly given: ReadonlyMap<string, string>,
  ) {}

  originOf(cells: readonly string[]): Origin {
    let node = this.root;
    for (const { at } of this.columns) {
      const cell = cells[at] ?? '';
      let next = node.next?.get(cell);
      if (!next) (node.next ??= new Map()).set(detach(cell), (next = {}));
      node = next;
    }
    return (node.origin ??= { dimensions: this.dimensionsOf(cells), keys: new Map() });
  }

  /** The empty name stands for the rows of a wide file. */
  keyOf({ dimensions, keys }: Origin, name: string): SeriesKey {
    let key = keys.get(name);
    if (!key) {
      const fault = name && nameFault('measure name', name, quotas.measureNameBytes);
      if (fault) throw new BadRow(fault);
      key = { dimensions, measureName: detach(name) };
      keys.set(key.measureName, key);
      this.lookAlikes.add('the measure name', key.measureName);
    }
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
