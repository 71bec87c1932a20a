import type { DocumentChange, Documents } from '../documents';
import type { GapTarget } from '../record';
import type { Segment } from '../segments/segment';
import type { StoredField, StoredMeasure } from './series-key';

/** The catalogue is JSON documents in these collections of the telemetry file. */
export const collections = {
  /** `DatabaseDefinition` by name. */
  databases: 'databases',
  /** `TableDefinition` by table id. */
  tables: 'tables',
  /** `SchemaDocument` by table id. */
  schemas: 'schemas',
  /** `SealedDocument` by table id. */
  sealed: 'sealed',
  /** `HeldDocument` by table id. */
  held: 'held',
  /** `JournalDocument` by file name. */
  journals: 'journals',
  /** `SeriesKeyDocument` by series key id. */
  seriesKeys: (tableId: string): string => `tracks/${tableId}`,
  /** `SegmentDocument` by file name. */
  segments: (tableId: string): string => `segments/${tableId}`,
};

export type MeasureDocument = Pick<StoredMeasure, 'name' | 'field' | 'onlyFor'>;

export interface SchemaDocument {
  readonly dimensions: readonly string[];
  readonly measures: readonly MeasureDocument[];
  readonly attributes: readonly StoredField[];
}

export interface SeriesKeyDocument {
  readonly dimensions: readonly (readonly [name: string, value: string])[];
  readonly measure: string;
  readonly attributes: readonly string[];
  readonly gapOf?: GapTarget;
}

export type SealedDocument = readonly (readonly [keyId: number, sealedMs: number])[];

export interface JournalDocument {
  /** Its length at the last clean stop. Nothing before that is an unfinished commit. */
  readonly bytes?: number;
  /** What is wrong with it, if its sound entries are in segments and it only waits for a repair. */
  readonly sealedDespite?: string;
}

/** Rows that a seal held back, since they may replace rows of a damaged segment. They are older than any journal's. */
export interface HeldDocument {
  /** A journal entry, in base64. */
  readonly entry: string;
}

/** The files on disk call a series key a track. */
export type SegmentDocument = Omit<Segment, 'firstKey' | 'lastKey'> & {
  readonly firstTrack: number;
  readonly lastTrack: number;
};

export function documentOfSegment({ firstKey, lastKey, ...rest }: Segment): SegmentDocument {
  return { ...rest, firstTrack: firstKey, lastTrack: lastKey };
}

export function segmentOfDocument({ firstTrack, lastTrack, ...rest }: SegmentDocument): Segment {
  return { ...rest, firstKey: firstTrack, lastKey: lastTrack };
}

export function put(collection: string, id: string, document: object): DocumentChange {
  return { kind: 'put', collection, id, body: JSON.stringify(document) };
}

export function remove(collection: string, id: string): DocumentChange {
  return { kind: 'delete', collection, id };
}

export async function readCollection<Document>(catalog: Documents, collection: string): Promise<Map<string, Document>> {
  const documents = new Map<string, Document>();
  for await (const batch of catalog.read(collection)) {
    for (const { id, body } of batch) documents.set(id, JSON.parse(body) as Document);
  }
  return documents;
}
