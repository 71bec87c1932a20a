import { groupBy } from '../../contract/maps';
import type { ScalarType } from '../../store/record';
import type { Table } from '../../store/telemetry';
import { splitUnitName } from '../cells/units';
import { ASSET_DIMENSION, type TagPattern } from './tags';

/** Where the values under one of a file's names are stored. */
export interface Destination {
  readonly measureName: string;
  /** Set where the name, or the file's name, gives the dimension `assetId`. */
  readonly asset?: string;
  /** As the name states it. */
  readonly unit?: string;
}

/** How a file that has no dimension names its assets. */
export interface AssetNaming {
  readonly tags: TagPattern;
  /** The asset of names that are no tags. */
  readonly ofFile?: string;
}

const SUFFIXES = { DOUBLE: '_number', BIGINT: '_number', BOOLEAN: '_boolean', VARCHAR: '_text', TIMESTAMP: '_time' };

/** A measure has one type throughout its table, so the values of another type need a name of their own. */
export function nameForOtherType(name: string, type: ScalarType): string {
  return name + SUFFIXES[type];
}

/** Gives each name of a file its asset, measure name and unit. */
export class NameDestinations {
  private readonly byName = new Map<string, Destination>();
  /** By measure name: its type in the table, or else the first that this file gave it. */
  private readonly types = new Map<string, ScalarType>();
  /** How many of the file's names lead to each asset and measure. */
  private readonly uses = new Map<string, number>();
  /** Names such as `Voltage (A)` beside `Voltage (B)`, whose letters are no units. */
  private readonly phases: ReadonlySet<string>;

  constructor(
    names: readonly string[],
    readonly naming: AssetNaming | undefined,
    private readonly table: Table | undefined,
  ) {
    for (const { name, type } of table?.measures ?? []) if (type !== 'MULTI') this.types.set(name, type);
    const withLetter = groupBy(
      names.filter((name) => /^[ABC]$/.test(splitUnitName(name).unit ?? '')),
      (name) => splitUnitName(name).name,
    );
    this.phases = new Set([...withLetter.values()].filter((alike) => alike.length > 1).flat());
    for (const name of names) {
      const destination = this.split(name, true);
      this.uses.set(keyOf(destination), this.usesOf(destination) + 1);
    }
  }

  of(name: string): Destination {
    const known = this.byName.get(name);
    if (known) return known;
    const destination = this.split(name, true);
    // `Temp (°C)` and `Temp (°F)` must stay apart.
    return this.usesOf(destination) > 1 ? this.split(name, false) : destination;
  }

  unitIn(name: string): string | undefined {
    return this.phases.has(name) ? undefined : splitUnitName(name).unit;
  }

  /** The type of the series that a name leads to, if the table has it. */
  storedType(name: string): ScalarType | undefined {
    const destination = this.of(name);
    const { asset, measureName } = destination;
    if (asset === undefined) return this.table && this.types.get(measureName);
    const ofAsset = this.table?.seriesWith(ASSET_DIMENSION, asset) ?? [];
    const isRenamed = (stored: string, type: ScalarType): boolean =>
      stored === nameForOtherType(measureName, type) && this.usesOf({ asset, measureName: stored }) === 0;
    const series =
      ofAsset.find((series) => series.measureName === measureName && series.attribute === undefined) ??
      ofAsset.find((series) => isRenamed(series.measureName, series.type));
    return series?.type;
  }

  /** Settles the type of a name's values. Says whether that cost it its measure name, as for a `PV` of text among numbers. */
  claim(name: string, type: ScalarType): boolean {
    const destination = this.of(name);
    const { asset, measureName } = destination;
    const taken = this.types.get(measureName) ?? type;
    this.types.set(measureName, taken);
    if (asset === undefined || SUFFIXES[taken] === SUFFIXES[type]) return false;
    this.byName.set(name, { ...destination, measureName: nameForOtherType(measureName, type) });
    return true;
  }

  private usesOf(destination: Destination): number {
    return this.uses.get(keyOf(destination)) ?? 0;
  }

  /** A file that has dimensions keeps its names whole, as they always were stored. */
  private split(label: string, dropsUnit: boolean): Destination {
    const [{ name }, unit] = [splitUnitName(label), this.unitIn(label)];
    if (!this.naming) return { measureName: label, unit };
    const kept = dropsUnit ? '' : label.slice(name.length);
    const tag = this.naming.tags.split(name);
    return { asset: tag?.asset ?? this.naming.ofFile, measureName: (tag?.property ?? name) + kept, unit };
  }
}

function keyOf({ asset, measureName }: Destination): string {
  return JSON.stringify([asset, measureName]);
}
