import { limitError, type Limits } from '../../contract/limits';
import type { DocumentChange } from '../documents';
import type { Dimension, GapTarget, MeasureValue, Scalar, TelemetryRecord, Typing } from '../record';
import type { Column, DroppedName, Measure } from '../telemetry';
import { collections, put, remove, type SchemaDocument, type SeriesKeyDocument } from './collections';
import { measurementOf, Measures } from './measures';
import { dimensionsFault, nameFault, quotas, quoted, repeatedName } from './rules';
import {
  attributeNumber,
  gapField,
  SINGLE_PREFIX,
  StoredSeries,
  SeriesKey,
  type Content,
  type StoredField,
  type StoredMeasure,
} from './series-key';
import { SeriesIndex } from './series-index';
import { adapt, areNumberTypes, storedValue, typeFault } from './typing';

type Shape = Pick<TelemetryRecord, 'dimensions' | 'measureName' | 'measure' | 'gapOf'>;
type Attribute = Scalar & { readonly name: string };

/** What it takes to remove some series from a schema. Nothing else may change the schema until it is applied. */
export interface SchemaRemoval {
  readonly changes: readonly DocumentChange[];
  readonly dropped: readonly DroppedName[];
  /** Follows the commit of the changes. */
  apply(): void;
}

type Names = Readonly<Record<DroppedName['role'], Set<string>>>;

/** The names that some series bring to their table. */
function namesIn(series: readonly StoredSeries[]): Names {
  const names = { measure: new Set<string>(), attribute: new Set<string>(), dimension: new Set<string>() };
  for (const { measureName, attribute, dimensions } of series) {
    names.measure.add(measureName);
    if (attribute !== undefined) names.attribute.add(attribute);
    for (const name of dimensions.keys()) names.dimension.add(name);
  }
  return names;
}

/**
 * What a table's records have made of it: its columns, the types of its measures, and its series keys. It changes in memory
 * as records are admitted; `unsaved` gives what must be committed with them.
 */
export class Schema {
  index = new SeriesIndex();
  revision = 0;
  readonly attributes = new Map<string, StoredField>();
  private readonly dimensions: Set<string>;
  private measures = new Measures();
  /** In a copy: how many series the original has. */
  private seriesLeftOut = 0;
  private nextKeyId = 0;
  private isSaved = true;
  private readonly unsavedKeys = new Set<SeriesKey>();

  constructor(
    private readonly tableId: string,
    private readonly limits: Limits,
    saved: SchemaDocument = { dimensions: [], measures: [], attributes: [] },
  ) {
    this.dimensions = new Set(saved.dimensions);
    for (const measure of saved.measures) this.measures.add(measure);
    for (const field of saved.attributes) this.attributes.set(field.name, field);
  }

  /** A schema on which to try out new series keys: it has these names and types, and as much room for series. */
  copyWithoutSeries(): Schema {
    const attributes = structuredClone([...this.attributes.values()]);
    const copy = new Schema(this.tableId, this.limits, { dimensions: [...this.dimensions], measures: [], attributes });
    copy.measures = this.measures.copy();
    copy.seriesLeftOut = this.index.seriesCount;
    return copy;
  }

  restoreKey(id: number, { dimensions, measure, attributes, gapOf }: SeriesKeyDocument): void {
    const pairs = dimensions.map(([name, value]) => ({ name, value }));
    const seriesKey = this.addKey(id, pairs, measure, gapOf);
    for (const name of attributes) this.addSeries(seriesKey, this.attributes.get(name)!);
  }

  find({ dimensions, measureName, gapOf }: Omit<Shape, 'measure'>): SeriesKey | undefined {
    const set = this.index.find(dimensions);
    return gapOf ? set?.gapKeys?.get(measureName)?.get(gapOf.attribute) : set?.seriesKeys.get(measureName);
  }

  /** Why a record, whose series key is given if it exists, does not fit the table. */
  fault(seriesKey: SeriesKey | undefined, shape: Shape, typing: Typing): string | undefined {
    const stored = seriesKey?.measure ?? this.measureFor(shape, typing);
    const fault = seriesKey ? undefined : this.newKeyFault(shape, stored);
    if (fault) return fault;
    const { measure, measureName, gapOf } = shape;
    if (gapOf?.attribute !== undefined) return nameFault('attribute name', gapOf.attribute, quotas.measureNameBytes);
    if (gapOf) return undefined;
    if (measure.type === 'TIMESTAMP') return 'a TIMESTAMP can only be an attribute of a multi-measure record';
    if (stored && (measure.type === 'MULTI') === (stored.field !== undefined)) {
      const type = stored.field?.type ?? 'MULTI';
      return `the measure ${quoted(measureName)} already has the type ${type}, so it cannot take a ${measure.type}`;
    }
    if (measure.type === 'MULTI') return this.attributesFault(seriesKey, shape.dimensions, measure.values, typing);
    return stored?.field && typeFault('measure', stored.field, measure, typing);
  }

  /** Adds what a record without a fault brings to the table, and gives its series key. */
  admit(known: SeriesKey | undefined, shape: Shape, typing: Typing): SeriesKey {
    const { measure } = shape;
    const seriesKey = known ?? this.admitKey(shape, typing);
    if (measure.type !== 'MULTI') this.adapt(seriesKey.measure.field!, measure);
    else for (const attribute of measure.values) this.admitAttribute(seriesKey, attribute);
    return seriesKey;
  }

  /** The values of an admitted record. */
  contentOf(seriesKey: SeriesKey, measure: MeasureValue): Content {
    if (measure.type !== 'MULTI') return storedValue(seriesKey.measure.field, measure);
    return new Map(
      measure.values.map((attribute) => {
        const field = this.attributes.get(attribute.name)!;
        return [field, storedValue(field, attribute)];
      }),
    );
  }

  unsaved(): DocumentChange[] {
    const changes = [...this.unsavedKeys].map((seriesKey) => this.keyChange(seriesKey, seriesKey.series));
    return this.isSaved ? changes : [...changes, this.namesChange(namesIn([]), new Set())];
  }

  markSaved(): void {
    this.isSaved = true;
    this.unsavedKeys.clear();
  }

  removeKeys(seriesKeys: ReadonlySet<SeriesKey>): void {
    const { byId, series } = this.index;
    this.index = new SeriesIndex();
    for (const seriesKey of byId.values()) if (!seriesKeys.has(seriesKey)) this.index.addKey(seriesKey);
    for (const one of series) {
      if (!seriesKeys.has(one.seriesKey) && one.seriesKey.series.includes(one)) this.index.addSeries(one);
    }
    for (const seriesKey of seriesKeys) this.unsavedKeys.delete(seriesKey);
    this.revision++;
  }

  /** Plans to remove series that have no rows, and with them the series keys and the names that no other series has. */
  planRemoval(gone: ReadonlySet<StoredSeries>): SchemaRemoval {
    const stays = (series: StoredSeries): boolean => !gone.has(series);
    const seriesKeys = [...new Set([...gone].map(({ seriesKey }) => seriesKey))];
    const emptyKeys = new Set(seriesKeys.filter(({ series }) => !series.some(stays)));
    const keptNames = namesIn(this.index.series.filter(stays));
    const lostNames = namesIn(this.index.series.filter((series) => gone.has(series)));
    const roles = ['measure', 'attribute', 'dimension'] as const;
    for (const role of roles) for (const name of keptNames[role]) lostNames[role].delete(name);
    const lostMeasures = new Set(seriesKeys.flatMap(({ measure, gapOf }) => (gapOf ? [] : measure)));
    for (const series of this.index.series) if (stays(series)) lostMeasures.delete(series.seriesKey.measure);

    const keyChanges = seriesKeys.map((seriesKey) =>
      emptyKeys.has(seriesKey)
        ? remove(collections.seriesKeys(this.tableId), String(seriesKey.id))
        : this.keyChange(seriesKey, seriesKey.series.filter(stays)),
    );
    return {
      changes: [...keyChanges, this.namesChange(lostNames, lostMeasures)],
      dropped: roles.flatMap((role) => [...lostNames[role]].map((name) => ({ role, name }))),
      apply: () => {
        for (const seriesKey of seriesKeys) {
          if (!emptyKeys.has(seriesKey)) seriesKey.series = seriesKey.series.filter(stays);
        }
        this.removeKeys(emptyKeys);
        this.removeNames(lostNames, lostMeasures);
      },
    };
  }

  columns(): Column[] {
    const fields = this.measures.all().flatMap(({ field }) => field ?? []);
    const types = new Set(fields.flatMap(({ type, widened }) => (widened ? (['BIGINT', type] as const) : [type])));
    return [
      ...[...this.dimensions].map((name): Column => ({ name, type: 'VARCHAR', role: 'DIMENSION' })),
      { name: 'measure_name', type: 'VARCHAR', role: 'MEASURE_NAME' },
      { name: 'time', type: 'TIMESTAMP', role: 'TIMESTAMP' },
      ...[...types].map((type): Column => ({
        name: `measure_value::${type.toLowerCase()}`,
        type,
        role: 'MEASURE_VALUE',
      })),
      ...[...this.attributes.values()].map(({ name, type }): Column => ({ name, type, role: 'MULTI' })),
    ];
  }

  describeMeasures(): Measure[] {
    return this.measures.describe([...this.dimensions]);
  }

  private keyChange({ id, dimensions, measure, gapOf }: SeriesKey, series: readonly StoredSeries[]): DocumentChange {
    const attributes = series.flatMap(({ attribute }) => attribute ?? []);
    const document: SeriesKeyDocument = { dimensions: [...dimensions], measure: measure.name, attributes, gapOf };
    return put(collections.seriesKeys(this.tableId), String(id), document);
  }

  private namesChange(leftOut: Names, lostMeasures: ReadonlySet<StoredMeasure>): DocumentChange {
    const measures = this.measures.all().filter((measure) => !lostMeasures.has(measure));
    const document: SchemaDocument = {
      dimensions: [...this.dimensions].filter((name) => !leftOut.dimension.has(name)),
      measures: measures.map(({ name, field, onlyFor }) => ({ name, field, onlyFor })),
      attributes: [...this.attributes.values()].filter(({ name }) => !leftOut.attribute.has(name)),
    };
    return put(collections.schemas, this.tableId, document);
  }

  private removeNames(names: Names, lostMeasures: ReadonlySet<StoredMeasure>): void {
    for (const measure of lostMeasures) this.measures.remove(measure);
    for (const name of names.attribute) this.attributes.delete(name);
    for (const name of names.dimension) this.dimensions.delete(name);
    this.measures.noteOnly(this.index.byId.values());
  }

  /** The measure that a new series key would join. With none, it brings its own. */
  private measureFor({ dimensions, measureName, measure }: Shape, typing: Typing): StoredMeasure | undefined {
    const measurement = measurementOf(dimensions);
    const stored = this.measures.find(measureName, measurement);
    if (!stored || typing === 'strict' || measurement === undefined) return stored;
    const isBound = stored.onlyFor === measurement || stored.measurements.has(measurement);
    const type = stored.field?.type ?? 'MULTI';
    const fits = type === measure.type || (typing === 'lenient' && areNumberTypes(type, measure.type));
    return isBound || fits ? stored : undefined;
  }

  private newKeyFault({ dimensions, measureName }: Shape, measure: StoredMeasure | undefined): string | undefined {
    const fault = dimensionsFault(dimensions) ?? nameFault('measure name', measureName, quotas.measureNameBytes);
    if (fault) return fault;
    const added = dimensions.filter(({ name }) => !this.dimensions.has(name));
    const taken = added.find(({ name }) => this.attributes.has(name));
    if (taken) return `the dimension name ${quoted(taken.name)} is already the name of an attribute`;
    if (this.dimensions.size + added.length > quotas.dimensions) {
      return `a table may have at most ${quotas.dimensions} dimension names`;
    }
    if (!measure && this.measures.size >= quotas.measures) {
      return `a table may have at most ${quotas.measures} measure names`;
    }
    return this.seriesFault(1);
  }

  private attributesFault(
    seriesKey: SeriesKey | undefined,
    dimensions: readonly Dimension[],
    attributes: readonly Attribute[],
    typing: Typing,
  ): string | undefined {
    const repeated = repeatedName(attributes);
    if (repeated !== undefined) return `the attribute ${quoted(repeated)} is given twice`;
    let newFields = 0;
    let newSeries = 0;
    for (const attribute of attributes) {
      const fault = this.attributeFault(attribute, typing, dimensions);
      if (fault) return fault;
      const field = this.attributes.get(attribute.name);
      if (!field) newFields++;
      if (!field || !seriesKey?.has(field)) newSeries++;
    }
    if (this.attributes.size + newFields > quotas.attributes) {
      return `a table may have at most ${quotas.attributes} attribute names`;
    }
    return newSeries > 0 ? this.seriesFault(newSeries) : undefined;
  }

  attributeFault(attribute: Attribute, typing: Typing, dimensions: readonly Dimension[] = []): string | undefined {
    const { name } = attribute;
    const field = this.attributes.get(name);
    if (field) return typeFault('attribute', field, attribute, typing);
    if (this.dimensions.has(name) || dimensions.some((dimension) => dimension.name === name)) {
      return `the attribute name ${quoted(name)} is already the name of a dimension`;
    }
    return nameFault('attribute name', name, quotas.measureNameBytes);
  }

  private seriesFault(added: number): string | undefined {
    if (this.seriesLeftOut + this.index.seriesCount + added <= this.limits.seriesPerTable) return undefined;
    return limitError(this.limits, 'seriesPerTable', 'the table has too many series').message;
  }

  /** A gap gives the table no column and no measure, since SQL and AWS's APIs do not show it. */
  private admitKey(shape: Shape, typing: Typing): SeriesKey {
    if (!shape.gapOf) this.admitNames(shape, typing);
    const seriesKey = this.addKey(this.nextKeyId, shape.dimensions, shape.measureName, shape.gapOf);
    this.unsavedKeys.add(seriesKey);
    return seriesKey;
  }

  private admitNames(shape: Shape, typing: Typing): void {
    const { dimensions, measureName: name } = shape;
    const { type } = shape.measure;
    const known = this.dimensions.size + this.measures.size;
    for (const dimension of dimensions) this.dimensions.add(dimension.name);
    if (!this.measureFor(shape, typing)) {
      const field = type === 'MULTI' ? undefined : { name, prefix: SINGLE_PREFIX, type };
      const isNameTaken = this.measures.find(name, undefined) !== undefined;
      this.measures.add({ name, field, onlyFor: isNameTaken ? measurementOf(dimensions) : undefined });
    }
    if (this.dimensions.size + this.measures.size > known) this.isSaved = false;
  }

  private admitAttribute(seriesKey: SeriesKey, attribute: Attribute): void {
    const { name, type } = attribute;
    if (!this.attributes.has(name)) {
      this.attributes.set(name, { name, prefix: `a${this.freeAttributeNumber()}`, type });
      this.isSaved = false;
    }
    const field = this.attributes.get(name)!;
    this.adapt(field, attribute);
    if (seriesKey.has(field)) return;
    this.addSeries(seriesKey, field);
    this.unsavedKeys.add(seriesKey);
  }

  private freeAttributeNumber(): number {
    const taken = new Set([...this.attributes.values()].map(attributeNumber));
    let number = 0;
    while (taken.has(number)) number++;
    return number;
  }

  private adapt(field: StoredField, scalar: Scalar): void {
    if (!adapt(field, scalar)) return;
    this.isSaved = false;
    this.revision++;
  }

  private addKey(id: number, dimensions: readonly Dimension[], measureName: string, gapOf?: GapTarget): SeriesKey {
    const measure: StoredMeasure = gapOf
      ? { name: measureName, field: gapField, dimensions: new Set(), measurements: new Set() }
      : this.measures.find(measureName, measurementOf(dimensions))!;
    const sibling = this.index.find(dimensions);
    const byName = sibling?.dimensions ?? new Map(dimensions.map(({ name, value }) => [name, value]));
    const seriesKey = new SeriesKey(this.tableId, id, byName, measure, gapOf);
    this.measures.noteKey(seriesKey);
    this.nextKeyId = Math.max(this.nextKeyId, id + 1);
    this.index.addKey(seriesKey);
    if (measure.field) this.addSeries(seriesKey, measure.field);
    return seriesKey;
  }

  private addSeries(seriesKey: SeriesKey, field: StoredField): void {
    const series = new StoredSeries(seriesKey, field);
    seriesKey.series.push(series);
    if (seriesKey.gapOf) return;
    this.index.addSeries(series);
    this.revision++;
  }
}
