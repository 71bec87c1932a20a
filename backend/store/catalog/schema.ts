import { limitError, type Limits } from '../../contract/limits';
import type { DocumentChange } from '../documents';
import type { Dimension, MeasureValue, Scalar, TelemetryRecord } from '../record';
import type { Column, Measure } from '../telemetry';
import { collections, put, type SchemaDocument, type TrackDocument } from './collections';
import { dimensionsFault, nameFault, quotas, quoted, repeatedName } from './rules';
import { SINGLE_PREFIX, StoredSeries, Track, type Content, type Field, type StoredMeasure } from './series-key';
import { TrackIndex } from './series-index';
import { adapt, storedValue, typeFault } from './typing';

type Shape = Pick<TelemetryRecord, 'dimensions' | 'measureName' | 'measure'>;
type Attribute = Scalar & { readonly name: string };

/**
 * What a table's records have made of it: its columns, the types of its measures, and its tracks. It changes in memory
 * as records are admitted; `unsaved` gives what must be committed with them.
 */
export class Schema {
  index = new TrackIndex();
  revision = 0;
  readonly attributes = new Map<string, Field>();
  private readonly dimensions: Set<string>;
  private readonly measures = new Map<string, StoredMeasure>();
  private nextTrackId = 0;
  private isSaved = true;
  private readonly unsavedTracks = new Set<Track>();

  constructor(
    private readonly tableId: string,
    private readonly limits: Limits,
    saved: SchemaDocument = { dimensions: [], measures: [], attributes: [] },
  ) {
    this.dimensions = new Set(saved.dimensions);
    for (const measure of saved.measures) this.measures.set(measure.name, { ...measure, dimensions: new Set() });
    for (const field of saved.attributes) this.attributes.set(field.name, field);
  }

  restoreTrack(id: number, { dimensions, measure, attributes }: TrackDocument): void {
    const pairs = dimensions.map(([name, value]) => ({ name, value }));
    const track = this.addTrack(id, pairs, this.measures.get(measure)!);
    for (const name of attributes) this.addSeries(track, this.attributes.get(name)!);
  }

  find({ dimensions, measureName }: Omit<Shape, 'measure'>): Track | undefined {
    return this.index.find(dimensions)?.tracks.get(measureName);
  }

  /** Why a record, whose track is given if it exists, does not fit the table. */
  fault(track: Track | undefined, shape: Shape, lenient: boolean): string | undefined {
    const fault = track ? undefined : this.newTrackFault(shape);
    if (fault) return fault;
    const { measure, measureName } = shape;
    const stored = track?.measure ?? this.measures.get(measureName);
    if (measure.type === 'TIMESTAMP') return 'a TIMESTAMP can only be an attribute of a multi-measure record';
    if (stored && (measure.type === 'MULTI') === (stored.field !== undefined)) {
      const type = stored.field?.type ?? 'MULTI';
      return `the measure ${quoted(measureName)} already has the type ${type}, so it cannot take a ${measure.type}`;
    }
    if (measure.type === 'MULTI') return this.attributesFault(track, shape.dimensions, measure.values, lenient);
    return stored?.field && typeFault('measure', stored.field, measure, lenient);
  }

  /** Adds what a record without a fault brings to the table, and gives its track. */
  admit(known: Track | undefined, shape: Shape): Track {
    const { measure } = shape;
    const track = known ?? this.admitTrack(shape);
    if (measure.type !== 'MULTI') this.adapt(track.measure.field!, measure);
    else for (const attribute of measure.values) this.admitAttribute(track, attribute);
    return track;
  }

  /** The values of an admitted record. */
  contentOf(track: Track, measure: MeasureValue): Content {
    if (measure.type !== 'MULTI') return storedValue(track.measure.field, measure);
    return new Map(
      measure.values.map((attribute) => {
        const field = this.attributes.get(attribute.name)!;
        return [field, storedValue(field, attribute)];
      }),
    );
  }

  unsaved(): DocumentChange[] {
    const changes = [...this.unsavedTracks].map(({ id, dimensions, measure, series }) => {
      const attributes = series.flatMap(({ attribute }) => attribute ?? []);
      const document: TrackDocument = { dimensions: [...dimensions], measure: measure.name, attributes };
      return put(collections.tracks(this.tableId), String(id), document);
    });
    if (this.isSaved) return changes;
    const document: SchemaDocument = {
      dimensions: [...this.dimensions],
      measures: [...this.measures.values()].map(({ name, field }) => ({ name, field })),
      attributes: [...this.attributes.values()],
    };
    return [...changes, put(collections.schemas, this.tableId, document)];
  }

  markSaved(): void {
    this.isSaved = true;
    this.unsavedTracks.clear();
  }

  removeTracks(tracks: ReadonlySet<Track>): void {
    const { byId, series } = this.index;
    this.index = new TrackIndex();
    for (const track of byId.values()) if (!tracks.has(track)) this.index.addTrack(track);
    for (const one of series) if (!tracks.has(one.track)) this.index.addSeries(one);
    for (const track of tracks) this.unsavedTracks.delete(track);
    this.revision++;
  }

  columns(): Column[] {
    const fields = [...this.measures.values()].flatMap(({ field }) => field ?? []);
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
    return [...this.measures.values()].map(({ name, field, dimensions }) => ({
      name,
      type: field?.type ?? 'MULTI',
      dimensions: [...this.dimensions].filter((dimension) => dimensions.has(dimension)),
    }));
  }

  private newTrackFault({ dimensions, measureName }: Shape): string | undefined {
    const fault = dimensionsFault(dimensions) ?? nameFault('measure name', measureName, quotas.measureNameBytes);
    if (fault) return fault;
    const added = dimensions.filter(({ name }) => !this.dimensions.has(name));
    const taken = added.find(({ name }) => this.attributes.has(name));
    if (taken) return `the dimension name ${quoted(taken.name)} is already the name of an attribute`;
    if (this.dimensions.size + added.length > quotas.dimensions) {
      return `a table may have at most ${quotas.dimensions} dimension names`;
    }
    if (!this.measures.has(measureName) && this.measures.size >= quotas.measures) {
      return `a table may have at most ${quotas.measures} measure names`;
    }
    return this.seriesFault(1);
  }

  private attributesFault(
    track: Track | undefined,
    dimensions: readonly Dimension[],
    attributes: readonly Attribute[],
    lenient: boolean,
  ): string | undefined {
    const repeated = repeatedName(attributes);
    if (repeated !== undefined) return `the attribute ${quoted(repeated)} is given twice`;
    let newFields = 0;
    let newSeries = 0;
    for (const attribute of attributes) {
      const fault = this.attributeFault(attribute, lenient, dimensions);
      if (fault) return fault;
      const field = this.attributes.get(attribute.name);
      if (!field) newFields++;
      if (!field || !track?.has(field)) newSeries++;
    }
    if (this.attributes.size + newFields > quotas.attributes) {
      return `a table may have at most ${quotas.attributes} attribute names`;
    }
    return newSeries > 0 ? this.seriesFault(newSeries) : undefined;
  }

  attributeFault(attribute: Attribute, lenient: boolean, dimensions: readonly Dimension[] = []): string | undefined {
    const { name } = attribute;
    const field = this.attributes.get(name);
    if (field) return typeFault('attribute', field, attribute, lenient);
    if (this.dimensions.has(name) || dimensions.some((dimension) => dimension.name === name)) {
      return `the attribute name ${quoted(name)} is already the name of a dimension`;
    }
    return nameFault('attribute name', name, quotas.measureNameBytes);
  }

  private seriesFault(added: number): string | undefined {
    if (this.index.series.length + added <= this.limits.seriesPerTable) return undefined;
    return limitError(this.limits, 'seriesPerTable', 'the table has too many series').message;
  }

  private admitTrack({ dimensions, measureName: name, measure: { type } }: Shape): Track {
    const known = this.dimensions.size + this.measures.size;
    for (const dimension of dimensions) this.dimensions.add(dimension.name);
    if (!this.measures.has(name)) {
      const field = type === 'MULTI' ? undefined : { name, prefix: SINGLE_PREFIX, type };
      this.measures.set(name, { name, field, dimensions: new Set() });
    }
    if (this.dimensions.size + this.measures.size > known) this.isSaved = false;
    const track = this.addTrack(this.nextTrackId, dimensions, this.measures.get(name)!);
    this.unsavedTracks.add(track);
    return track;
  }

  private admitAttribute(track: Track, attribute: Attribute): void {
    const { name, type } = attribute;
    if (!this.attributes.has(name)) {
      this.attributes.set(name, { name, prefix: `a${this.attributes.size}`, type });
      this.isSaved = false;
    }
    const field = this.attributes.get(name)!;
    this.adapt(field, attribute);
    if (track.has(field)) return;
    this.addSeries(track, field);
    this.unsavedTracks.add(track);
  }

  private adapt(field: Field, scalar: Scalar): void {
    if (!adapt(field, scalar)) return;
    this.isSaved = false;
    this.revision++;
  }

  private addTrack(id: number, dimensions: readonly Dimension[], measure: StoredMeasure): Track {
    const sibling = this.index.find(dimensions);
    const byName = sibling?.dimensions ?? new Map(dimensions.map(({ name, value }) => [name, value]));
    const track = new Track(this.tableId, id, byName, measure);
    for (const { name } of dimensions) measure.dimensions.add(name);
    this.nextTrackId = Math.max(this.nextTrackId, id + 1);
    this.index.addTrack(track);
    if (measure.field) this.addSeries(track, measure.field);
    return track;
  }

  private addSeries(track: Track, field: Field): void {
    const series = new StoredSeries(track, field);
    track.series.push(series);
    this.index.addSeries(series);
    this.revision++;
  }
}
