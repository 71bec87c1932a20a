import type { TableName } from '../../store/record';
import type { Table } from '../../store/telemetry';
import type { SeriesName, SeriesUnits } from '../../store/units';
import { BadRow } from '../cells/bad-row';
import { powerBetween } from '../../series/units';
import { detach } from '../readers/source';
import { count, quote } from '../report';
import type { FileSeries } from './series-keys';

/** Keeps each series in one unit: the one that it is stored in, or else the first that the file states for it. */
export class UnitLedger {
  private readonly units = new Map<FileSeries, Map<string | undefined, string>>();
  /** By the name in the file, for its report. */
  private readonly unitsByName = new Map<string, string>();
  private readonly powers = new Map<string, number | undefined>();
  private readonly unsaved: (SeriesName & { readonly unit: string })[] = [];
  private converted = 0;
  private firstConversion = '';

  constructor(
    private readonly stored: SeriesUnits,
    private readonly table: Table | undefined,
  ) {}

  get notices(): string[] {
    const notice = `converted ${count(this.converted, 'value')} to the unit of their series, such as ${this.firstConversion}`;
    return this.converted > 0 ? [notice] : [];
  }

  unitOf(name: string): string | undefined {
    return this.unitsByName.get(name);
  }

  /** Whether the series is known to be in this unit. */
  isIn(series: FileSeries, attribute: string | undefined, unit: string): boolean {
    return this.units.get(series)?.get(attribute) === unit;
  }

  /** The power of ten that puts a value of this unit into that of its series. */
  powerFor(series: FileSeries, attribute: string | undefined, stated: string): number {
    const unit = this.units.get(series)?.get(attribute) ?? this.settle(series, attribute, detach(stated));
    if (unit === stated) return 0;
    const conversion = `${stated} to ${unit}`;
    if (!this.powers.has(conversion)) this.powers.set(conversion, powerBetween(stated, unit));
    const power = this.powers.get(conversion);
    if (power === undefined) throw new BadRow(`the value is in ${quote(stated)}, but its series is in ${quote(unit)}`);
    if (power !== 0) {
      this.converted++;
      this.firstConversion ||= conversion;
    }
    return power;
  }

  /** Stores the units that were settled since the last call. */
  async save(table: TableName): Promise<void> {
    await this.stored.put(table, this.unsaved.splice(0));
  }

  private settle(series: FileSeries, attribute: string | undefined, stated: string): string {
    const { dimensions, measureName, nameInFile } = series;
    const unit = this.storedUnit({ dimensions, measureName, attribute }) ?? stated;
    this.units.set(series, (this.units.get(series) ?? new Map<string | undefined, string>()).set(attribute, unit));
    if (!this.unitsByName.has(attribute ?? nameInFile)) this.unitsByName.set(attribute ?? nameInFile, unit);
    this.unsaved.push({ dimensions, measureName, attribute, unit });
    return unit;
  }

  /** A unit outlives its series, and must not bind a new one of that name. */
  private storedUnit(name: SeriesName): string | undefined {
    const { table } = this;
    const unit = table && this.stored.of(table, name);
    if (!unit) return undefined;
    const lists = name.dimensions.map(({ name, value }) => table.seriesWith(name, value));
    const shortest = lists.reduce((best, list) => (list.length < best.length ? list : best));
    const exists = shortest.some(
      ({ measureName, attribute, dimensions }) =>
        measureName === name.measureName &&
        attribute === name.attribute &&
        dimensions.size === name.dimensions.length &&
        name.dimensions.every(({ name, value }) => dimensions.get(name) === value),
    );
    return exists ? unit : undefined;
  }
}
