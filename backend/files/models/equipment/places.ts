import { remembered } from '../../../contract/maps';
import type { StoredWorkspace } from '../../../twin/workspace';
import { isMissing, isNumber } from '../../cells/numbers';
import { quote } from '../../report';
import { someOf } from '../notes';
import type { ThingReference } from '../outline';
import type { ListColumn, ListLayout } from './columns';
import { EarlierThings } from './earlier-things';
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
  /** Set where an earlier import has given it a type. */
  readonly typeId?: string;
}

/** Known places lie within each other by their meaning. If a flag adds another, they do by the order of the columns. */
function widestFirst(columns: readonly ListColumn[]): readonly ListColumn[] {
  const areKnown = columns.every(({ header }) => placeRank(header) !== undefined);
  return areKnown ? columns.toSorted((a, b) => placeRank(a.header)! - placeRank(b.header)!) : columns;
}

/** A place by its key. */
type Place = string | undefined;

/**
 * The cells of a column that names each place only in the first of its rows, as merged cells do, with the others
 * filled in. Undefined for any other column.
 */
function filledDown(cells: readonly string[], outer: readonly Place[]): string[] | undefined {
  const named = new Set<string>();
  const filled: string[] = [];
  let added = 0;
  for (const [row, cell] of cells.entries()) {
    const above = outer[row] === outer[row - 1] ? (filled[row - 1] ?? '') : '';
    filled.push(cell || above);
    if (cell === '' && above !== '') added++;
    if (cell === '' || isMissing(cell)) continue;
    const key = JSON.stringify([outer[row], cell]);
    if (named.has(key)) return undefined;
    named.add(key);
  }
  // One blank, a few among many, or those at the list's end alone, are rather things that have no place.
  const areAtEnd = named.size > 1 && cells.indexOf('') > cells.findLastIndex((cell) => cell !== '');
  return cells[0] !== '' && !areAtEnd && added > 1 && added * 2 >= named.size ? filled : undefined;
}

/** The entities that the place columns of a list make. */
export class Places {
  readonly columns: readonly ListColumn[];
  /** By their folded keys. */
  readonly made = new Map<string, ListedPlace>();
  /** The key of the innermost place of each row. */
  readonly ofRows: readonly Place[];
  readonly notices: string[] = [];
  private readonly rowOf: ReadonlyMap<string, number>;
  private earlier?: EarlierThings;

  constructor(
    private readonly layout: ListLayout,
    private readonly workspace: StoredWorkspace,
  ) {
    this.rowOf = new Map(layout.id.cells.map((key, row) => [key, row]));
    this.columns = widestFirst(layout.columns.filter((column) => layout.readings.get(column) === 'place'));
    let ofRows: Place[] = layout.id.cells.map(() => undefined);
    for (const column of this.columns) ofRows = this.descend(column, ofRows);
    this.ofRows = ofRows;
  }

  /** Takes each row from the place that it has so far to the one that a column names within it. */
  private descend(column: ListColumn, outer: readonly Place[]): Place[] {
    const filled = filledDown(column.cells, outer);
    if (filled) {
      const header = quote(column.header);
      this.notices.push(`took each blank of ${header} for the place above it, as in merged cells; "-" means no place`);
    }
    const cells = filled ?? column.cells;
    // A row that names no site has that of its line, if only one site has such a line.
    const outersOf = new Map<string, Set<string>>();
    for (const [row, place] of outer.entries()) {
      if (place !== undefined) remembered(outersOf, cells[row]!, () => new Set()).add(place);
    }
    const homeless = new Set<string>();
    const found = new Map<string, string>();
    const places = cells.map((cell, row) => {
      if (cell === '' || isMissing(cell)) return outer[row];
      const outers = outersOf.get(cell) ?? new Set<string>();
      if (outer[row] === undefined && outers.size > 1) homeless.add(quote(cell));
      const parent = outer[row] ?? (outers.size === 1 ? [...outers][0] : undefined);
      // The floor `2` is not the row with the id 2, nor the line 2.
      const name = isNumber(cell) ? `${column.header} ${cell}` : cell;
      const place = remembered(
        found,
        JSON.stringify([parent, name]),
        () => this.listedWithin(parent, name, outer) ?? this.make(parent, { name, column, row }),
      );
      return place === this.layout.id.cells[row] ? parent : place;
    });
    if (homeless.size > 0) {
      const names = someOf([...homeless]);
      this.notices.push(`several wider places have ${names}, so rows that name none got one more, outside them all`);
    }
    return places;
  }

  /** The key of the row that a place has. The `Line 1` that is listed at one site is not that of another. */
  private listedWithin(parent: Place, name: string, outer: readonly Place[]): Place {
    const keys = this.layout.references.rows(name).flatMap((found) => ('key' in found ? found.key : []));
    const outerOf = (key: string): Place => outer[this.rowOf.get(key)!];
    const within = keys.filter((key) => outerOf(key) === parent);
    const fitting = within.length > 0 ? within : keys.filter((key) => !parent || !outerOf(key));
    return fitting.length === 1 ? fitting[0] : undefined;
  }

  private make(parent: Place, place: Pick<ListedPlace, 'name' | 'column' | 'row'>): string {
    const key = parent === undefined ? place.name : `${parent} / ${place.name}`;
    if (this.rowOf.has(key)) return key;
    const within = parent === undefined ? undefined : { key: parent };
    this.earlier ??= new EarlierThings(this.workspace, (listed) => this.rowOf.has(listed));
    const made = { ...place, key, parent: within, ...this.earlier.find(parent, place.name) };
    return remembered(this.made, foldedName(made.key), () => made).key;
  }
}
