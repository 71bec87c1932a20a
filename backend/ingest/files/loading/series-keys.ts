import { dimensionsFault, nameFault, quotas } from '../../../store/catalog/rules';
import type { Dimension } from '../../../store/record';
import { BadRow } from '../cells/bad-row';
import type { NamedColumn } from '../planning/names';
import { detach } from '../readers/source';

/** The dimensions and measure name that the records of one series share. */
export interface SeriesKey {
  readonly dimensions: readonly Dimension[];
  readonly measureName: string;
}

/** One set of dimensions. */
export class Origin {
  private readonly keys = new Map<string, SeriesKey>();

  constructor(private readonly dimensions: readonly Dimension[]) {}

  /** The same object for the same name. */
  key(name: string): SeriesKey {
    let key = this.keys.get(name);
    if (!key) {
      const fault = name && nameFault('measure name', name, quotas.measureNameBytes);
      if (fault) throw new BadRow(fault);
      key = { dimensions: this.dimensions, measureName: detach(name) };
      this.keys.set(key.measureName, key);
    }
    return key;
  }
}

interface Node {
  next?: Map<string, Node>;
  origin?: Origin;
}

/** Finds a row's dimensions by walking a tree of cells, which spares joining them into a key. */
export class Origins {
  private readonly root: Node = {};

  constructor(
    private readonly columns: readonly NamedColumn[],
    private readonly given: ReadonlyMap<string, string>,
  ) {}

  of(cells: readonly string[]): Origin {
    let node = this.root;
    for (const { at } of this.columns) {
      const cell = cells[at] ?? '';
      let next = node.next?.get(cell);
      if (!next) (node.next ??= new Map()).set(detach(cell), (next = {}));
      node = next;
    }
    return (node.origin ??= new Origin(this.dimensionsOf(cells)));
  }

  private dimensionsOf(cells: readonly string[]): Dimension[] {
    const dimensions = [
      ...this.columns.filter(({ at }) => cells[at]).map(({ name, at }) => ({ name, value: detach(cells[at]!) })),
      ...[...this.given].map(([name, value]) => ({ name, value })),
    ];
    const fault =
      dimensions.length === 0 ? 'all its dimensions are empty, and a record needs one' : dimensionsFault(dimensions);
    if (fault) throw new BadRow(fault);
    return dimensions;
  }
}
