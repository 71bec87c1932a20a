import type { ColumnReport } from '../../contract/imports';
import type { Limits } from '../../contract/limits';
import type { FaultCollector, FaultReporter } from '../../twin/faults';
import type { DefinitionSpec, Named, CompositeSpec, PropertySpec, TypeSpec } from '../../twin/specs';
import type { StoredWorkspace } from '../../twin/workspace';
import type { Upload } from '../upload';
import type { ModelOptions } from './options';

// An outline is a model as a reader found it in another format. Its things have no entity ids yet, and name each other
// by their keys. `mergeOutline` gives them ids and puts them into a draft.

export interface ModelUpload extends Upload {
  /** As the user knows the file. It is empty if they gave none. */
  readonly name: string;
}

/** What a reader works with. No other write changes the workspace meanwhile. */
export interface ReadingContext {
  readonly workspace: StoredWorkspace;
  readonly faults: FaultCollector;
  readonly options: ModelOptions;
  readonly limits: Limits;
}

/** A thing of the same outline, or an entity that the workspace has. */
export type ThingReference = { readonly key: string } | { readonly entityId: string };

export interface ThingEdges {
  readonly targets: readonly ThingReference[];
  /** Absent where the type defines the relationship. */
  readonly definition?: DefinitionSpec;
}

export interface Thing {
  /** What its format knows it by. It is kept as the component's external id, by which a later import finds the entity. */
  readonly key: string;
  /** The text that its entity id is made of. */
  readonly label: string;
  /** What telemetry knows it by, if not by its label. */
  readonly externalId?: string;
  // What a file does not speak of is undefined, and the entity keeps what it has. A parent of null is the root.
  readonly name?: string;
  readonly description?: string;
  readonly parent?: ThingReference | null;
  /** The first is the type of the component that holds its values and edges. Each other gives an empty component. */
  readonly typeIds: readonly string[];
  /** The file names it and does not define it, so it adds to what another file has said. */
  readonly isMention?: boolean;
  readonly properties: ReadonlyMap<string, PropertySpec>;
  readonly edges: ReadonlyMap<string, ThingEdges>;
  /** By their paths below the component. */
  readonly composites?: Named<CompositeSpec>;
  readonly report: FaultReporter;
}

export interface ModelOutline {
  readonly format: string;
  readonly componentName: string;
  readonly types: readonly { readonly spec: TypeSpec; readonly report?: FaultReporter }[];
  readonly things: readonly Thing[];
  readonly columns?: readonly ColumnReport[];
  readonly notices: readonly string[];
  /** Whether its things get their history through discovery. */
  readonly needsDiscovery: boolean;
}

export const RELATIONSHIPS = { type: 'LIST', nestedType: { type: 'RELATIONSHIP' } } as const;

/** A value of a model takes this many JSON values, with its definition. */
const JSON_VALUES_EACH = 5;

/** How many cells or triples stay within `limits.modelValues`. */
export function mostModelValues(limits: Limits): number {
  return Math.floor(limits.modelValues / JSON_VALUES_EACH);
}
