import type { Json } from '../contract/json';
import type { SummaryAggregate } from '../contract/points';
import type { Entity } from '../twin/model';

export interface Edge {
  readonly relationshipName: string;
  readonly source: Entity;
  readonly target: Entity;
  /** Absent on `isChildOf` edges. */
  readonly sourceComponentName?: string;
  readonly sourceComponentTypeId?: string;
  readonly targetComponentName?: string;
}

/** `edges[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction. */
export interface Path {
  readonly nodes: readonly Entity[];
  readonly edges: readonly Edge[];
}

export interface GraphColumn {
  readonly name: string;
  readonly type: 'NODE' | 'EDGE' | 'PATH' | 'VALUE';
}

/** An Entity, an Edge, a Path or JSON, as its column's type says. MISSING comes out as null, in any column. */
export type Cell = Entity | Edge | Path | Json;

/** A whole result. Later writes to the twin do not change it. */
export interface GraphResult {
  readonly columns: readonly GraphColumn[];
  readonly rows: readonly (readonly Cell[])[];
  /** About how much memory the rows take, without the entities that they refer to. */
  readonly bytes: number;
  /** Names in the statement that match nothing, each with its place and a near name, and doubts about live values. */
  readonly notices: readonly string[];
}

export interface SummaryQuestion {
  readonly name: 'summary';
  readonly aggregate: SummaryAggregate;
  /** The time before the end of the query's range; without it, the whole range. */
  readonly spanMs?: number;
}

/** What a function asks of a time series. */
export type LiveQuestion = { readonly name: 'latest' | 'age' } | SummaryQuestion;

export interface LiveRequest {
  readonly question: LiveQuestion;
  readonly entity: Entity;
  readonly propertyName: string;
  readonly componentName?: string;
}

/**
 * Gives one value per request: null for a property without data, undefined where the entity has no such property.
 * `note` takes what a reader of the values should know.
 */
export type LiveValues = (
  requests: readonly LiveRequest[],
  note: (text: string) => void,
) => Promise<readonly (Json | undefined)[]>;
