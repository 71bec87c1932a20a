import { FaultCollector, type FaultReporter } from './faults';
import type { EntitySpec, TypeSpec } from './specs';
import type { StoredWorkspace } from './workspace';

export interface DraftEntry<Spec> {
  readonly spec: Spec;
  /** Reports at the place where the spec was written. */
  readonly report: FaultReporter;
}

/** What one write means to do to a workspace. Nothing in it has been checked against the model yet. */
export class Draft {
  readonly faults = new FaultCollector();
  readonly types = new Map<string, DraftEntry<TypeSpec>>();
  readonly entities = new Map<string, DraftEntry<EntitySpec>>();
  readonly deletedTypes = new Set<string>();
  readonly deletedEntities = new Set<string>();
  /** The ids of specs too malformed to read. Their faults are reported; references to them add no more. */
  readonly faultyTypes = new Set<string>();
  readonly faultyEntities = new Set<string>();

  constructor(readonly workspace: StoredWorkspace) {}

  putType(spec: TypeSpec, report = this.faults.in()): void {
    this.types.set(spec.componentTypeId, { spec, report });
  }

  putEntity(spec: EntitySpec, report = this.faults.in()): void {
    this.entities.set(spec.entityId, { spec, report });
  }
}
