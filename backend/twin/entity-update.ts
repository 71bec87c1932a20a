import { z } from 'zod';
import { didYouMean } from '../contract/suggest';
import { withoutUndefined } from './definitions';
import type { Draft } from './draft';
import { specOf } from './entity';
import { reportWithin, type FaultReporter } from './faults';
import type { Component } from './model';
import * as specs from './specs';
import { fields, memberName, named, namedOf } from './specs';
import type { ComponentSpec, CompositeSpec, Named, PropertySpec } from './specs';

const updateType = z.enum(['CREATE', 'UPDATE', 'DELETE']).optional();

const propertyUpdate = fields({
  ...specs.propertyShape,
  updateType: z.enum(['CREATE', 'UPDATE', 'DELETE', 'RESET_VALUE']).optional(),
});

const compositeUpdate = fields({
  updateType,
  description: specs.description.optional(),
  propertyUpdates: named(memberName, propertyUpdate).optional(),
  propertyGroupUpdates: named(memberName, fields({ ...specs.groupShape, updateType })).optional(),
});

const componentUpdate = fields({ ...compositeUpdate.shape, componentTypeId: specs.componentTypeId.optional() });

/** The body of UpdateEntity. */
export const entityUpdate = fields({
  entityName: specs.entityName.optional(),
  description: specs.description.optional(),
  componentUpdates: named(memberName, componentUpdate).optional(),
  compositeComponentUpdates: named(specs.componentPath, compositeUpdate).optional(),
  parentEntityUpdate: fields({ updateType: z.enum(['UPDATE', 'DELETE']), parentEntityId: z.string().optional() })
    .refine((update) => update.updateType === 'DELETE' || update.parentEntityId, 'UPDATE needs a parentEntityId')
    .optional(),
});

/** What the paths of a spec are called in an update. */
const updateNames = new Map<PropertyKey, string>([
  ['components', 'componentUpdates'],
  ['compositeComponents', 'compositeComponentUpdates'],
  ['parentEntityId', 'parentEntityUpdate'],
  ['properties', 'propertyUpdates'],
  ['propertyGroups', 'propertyGroupUpdates'],
]);

function mapOf<Value>(object: Named<Value> | undefined): Map<string, Value> {
  return new Map(Object.entries(object ?? {}));
}

function updateMembers(
  spec: CompositeSpec,
  current: Component | undefined,
  update: z.output<typeof compositeUpdate>,
  report: FaultReporter,
): CompositeSpec {
  const properties = mapOf<PropertySpec>(spec.properties);
  for (const [name, { updateType, definition, value }] of mapOf(update.propertyUpdates)) {
    const before = properties.get(name);
    if (updateType !== 'DELETE' && updateType !== 'RESET_VALUE') {
      const merged = definition ? { ...before?.definition, ...definition } : before?.definition;
      properties.set(name, { definition: merged, value: value ?? before?.value });
    } else if (!current?.property(name)) {
      report(`the component has no property "${name}"`, 'properties', name);
    } else {
      properties.set(name, { definition: before?.definition });
      if (updateType === 'DELETE') properties.delete(name);
    }
  }
  const groups = mapOf(spec.propertyGroups);
  for (const [name, { updateType, ...group }] of mapOf(update.propertyGroupUpdates)) {
    if (updateType !== 'DELETE') groups.set(name, { ...groups.get(name), ...group });
    else if (groups.has(name)) groups.delete(name);
    else report(`the component defines no group "${name}"`, 'propertyGroups', name);
  }
  return {
    description: update.description ?? spec.description,
    properties: namedOf(properties),
    propertyGroups: namedOf(groups),
  };
}

/** Says why an update does not apply to the component as it stands, if it does not. */
function refusalOf(
  name: string,
  { updateType, componentTypeId }: z.output<typeof componentUpdate>,
  components: ReadonlyMap<string, ComponentSpec>,
): string | undefined {
  const before = components.get(name);
  if (!before) {
    if (updateType === 'CREATE') return componentTypeId ? undefined : 'a new component needs a componentTypeId';
    if (!updateType && componentTypeId) return undefined;
    return `the entity has no component "${name}"${didYouMean(name, components.keys())}`;
  }
  // AWS's importers look for these words, and then update instead.
  if (updateType === 'CREATE') return `the component "${name}" cannot be created as it already exists`;
  if (updateType === 'DELETE' || !componentTypeId || componentTypeId === before.componentTypeId) return undefined;
  return `a component keeps its type, "${before.componentTypeId}"; delete it and create another`;
}

export function updateEntity(draft: Draft, entityId: string, update: z.output<typeof entityUpdate>): void {
  const entity = draft.workspace.entity(entityId);
  const spec = specOf(entity);
  const current = (path: string): Component | undefined => entity.components.find((it) => it.componentName === path);
  // In a path, the keys of a spec and the names that users chose alternate. Only the keys are renamed.
  const report: FaultReporter = (message, ...path) =>
    draft.faults.in()(message, ...path.map((step, at) => (at % 2 === 0 && updateNames.get(step)) || step));

  const components = mapOf(spec.components);
  const composites = mapOf(spec.compositeComponents);
  for (const [name, change] of mapOf(update.componentUpdates)) {
    const here = reportWithin(report, 'components', name);
    const refusal = refusalOf(name, change, components);
    if (refusal) {
      here(refusal);
    } else if (change.updateType === 'DELETE') {
      components.delete(name);
      for (const path of composites.keys()) if (path.startsWith(`${name}/`)) composites.delete(path);
    } else {
      const before = components.get(name) ?? { componentTypeId: change.componentTypeId! };
      components.set(name, { ...before, ...updateMembers(before, current(name), change, here) });
    }
  }
  // A composite belongs to its type, so deleting one only clears what the entity set in it.
  for (const [path, change] of mapOf(update.compositeComponentUpdates)) {
    const here = reportWithin(report, 'compositeComponents', path);
    const isCleared = change.updateType === 'DELETE';
    composites.set(path, isCleared ? {} : updateMembers(composites.get(path) ?? {}, current(path), change, here));
  }

  const { entityName, description, parentEntityUpdate } = update;
  const newParent = parentEntityUpdate?.updateType === 'UPDATE' ? parentEntityUpdate.parentEntityId : undefined;
  draft.putEntity(
    {
      ...spec,
      ...withoutUndefined({ entityName, description }),
      parentEntityId: parentEntityUpdate ? newParent : spec.parentEntityId,
      components: namedOf(components),
      compositeComponents: namedOf(composites),
    },
    report,
  );
}
