import { remembered } from '../../../contract/maps';
import { isMissing, isNumber } from '../../cells/numbers';
import type { ThingReference } from '../outline';
import type { ListColumn, ListLayout } from './columns';
import { placeRank } from './headers';
import { foldedName } from './references';

/** A site, an area or a line that the list names, and has no row for. */
export interface ListedPlace {
  /** Its name after those of the places around it, since each site may have a `Line 1`. */
  readonly key: string;
  readonly name: string;
  readonly column: ListColumn;
  /** The first row that names it. */
  readonly row: number;
  readonly parent?: ThingReference;
}

/** Known places lie within each other by their meaning. If a flag adds another, they do by the order of the columns. */
function widestFirst(columns: readonly ListColumn[]): readonly ListColumn[] {
  const areKnown = columns.every(({ header }) => placeRank(header) !== undefined);
  return areKnown ? columns.toSorted((a, b) => placeRank(a.header)! - placeRank(b.header)!) : columns;
}

/** The entities that the place columns of a list make. */
export class Places {
  readonly columns: readonly ListColumn[];
  /** By their folded keys. */
  readonly made = new Map<string, ListedPlace>();
  /** The innermost place of each row. */
  readonly ofRows: readonly (ThingReference | undefined)[];

  constructor(private readonly layout: ListLayout) {
    this.columns = widestFirst(layout.columns.filter((column) => layout.readings.get(column) === 'place'));
    let ofRows: (ThingReference | undefined)[] = layout.id.cells.map(() => undefined);
    for (const column of this.columns) ofRows = this.descend(column, ofRows);
    this.ofRows = ofRows;
  }

  /** Takes each row from the place that it has so far to the one that a column names within it. */
  private descend(column: ListColumn, outer: readonly (ThingReference | undefined)[]): (ThingReference | undefined)[] {
    // A merged cell gives the site in its first row only. The other rows have it from their line.
    const outersOf = new Map<string, Map<string, ThingReference>>();
    for (const [row, place] of outer.entries()) {
      if (place) remembered(outersOf, column.cells[row]!, () => new Map()).set(JSON.stringify(place), place);
    }
    return column.cells.map((cell, row) => {
      if (cell === '' || isMissing(cell)) return outer[row];
      const [only, ...others] = outersOf.get(cell)?.values() ?? [];
      return this.placeAt(column, row, outer[row] ?? (others.length === 0 ? only : undefined));
    });
  }

  private placeAt(column: ListColumn, row: number, parent: ThingReference | undefined): ThingReference | undefined {
    const { references, id } = this.layout;
    const cell = column.cells[row]!;
    // The floor `2` is not the row with the id 2, nor the line 2.
    const name = isNumber(cell) ? `${column.header} ${cell}` : cell;
    const listed = references.row(name);
    if (listed && 'key' in listed) return listed.key === id.cells[row] ? parent : listed;
    const key = parent && 'key' in parent ? `${parent.key} / ${name}` : name;
    if (references.isRowId(key)) return { key };
    return { key: remembered(this.made, foldedName(key), () => ({ key, name, column, row, parent })).key };
  }
}
