import type { Json } from '../contract/json';
import type { Runtime } from '../contract/runtime';
import type { Documents } from '../store/documents';
import type { ComponentType, Property, Workspace } from './model';

/** What a type's `schemaInitializer` function is asked: about the type itself, or about one new component. */
export interface SchemaRequest {
  readonly workspaceId: string;
  readonly type: ComponentType;
  readonly entityId?: string;
  readonly componentName?: string;
  readonly properties: readonly Property[];
}

/** Gives the `properties` of the connector's reply, unchecked, or undefined where no connector is bound. */
export type SchemaInitializer = (request: SchemaRequest) => Promise<Json | undefined>;

/** A parsed model file, with the name that faults are reported under. */
export interface ModelFile {
  readonly name: string;
  readonly content: Json;
}

export interface ImportSummary {
  readonly componentTypes: { readonly created: number; readonly updated: number; readonly unchanged: number };
  readonly entities: { readonly created: number; readonly updated: number; readonly unchanged: number };
}

/** All workspaces: in memory for reading, durable before a write resolves. */
export interface Twin {
  readonly workspaces: ReadonlyMap<string, Workspace>;
  /** Throws a `notFound` error that names the workspaces there are. With no id, gives the only workspace. */
  workspace(workspaceId?: string): Workspace;
  /** Creates or replaces types and entities, all or none, creating the workspace if it is missing. */
  importModel(workspaceId: string, files: readonly ModelFile[]): Promise<ImportSummary>;
}

export function openTwin(
  _documents: Documents,
  _runtime: Runtime,
  _initializeSchema?: SchemaInitializer,
): Promise<Twin> {
  return Promise.resolve({ workspaces: new Map() } as unknown as Twin);
}
