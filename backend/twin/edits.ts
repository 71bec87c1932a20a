import { TwinscopeError } from '../contract/error';
import { isBuiltIn } from './built-in-types';
import type { Draft } from './draft';
import type { EntitySpec, TypeSpec } from './specs';

export function createType(draft: Draft, spec: TypeSpec): void {
  const { workspaceId, componentTypes } = draft.workspace;
  if (componentTypes.has(spec.componentTypeId)) {
    const message = `the component type "${spec.componentTypeId}" already exists in workspace "${workspaceId}"`;
    throw new TwinscopeError('conflict', message);
  }
  draft.putType(spec);
}

/** Each member that is given replaces the old one whole, so properties left out of `propertyDefinitions` go. */
export function updateType(draft: Draft, update: TypeSpec): void {
  draft.putType({ ...draft.workspace.componentType(update.componentTypeId).record.spec, ...update });
}

export function deleteType({ workspace, deletedTypes }: Draft, componentTypeId: string): void {
  const type = workspace.componentType(componentTypeId);
  const refuse = (reason: string): never => {
    throw new TwinscopeError('invalid', `the component type "${componentTypeId}" cannot be deleted: ${reason}`);
  };
  if (isBuiltIn(componentTypeId)) refuse('it is built in');
  for (const { componentTypeId: other, parents, composites } of workspace.componentTypes.values()) {
    if (parents.includes(type)) refuse(`"${other}" extends it`);
    if ([...composites.values()].some((composite) => composite.type === type)) refuse(`"${other}" is composed of it`);
  }
  const [user] = workspace.usersOf(componentTypeId);
  if (user) refuse(`it is in use by the entity "${user.entityId}"`);
  deletedTypes.add(componentTypeId);
}

export function createEntity(draft: Draft, spec: EntitySpec): void {
  const { workspaceId, entities } = draft.workspace;
  if (entities.has(spec.entityId)) {
    throw new TwinscopeError('conflict', `the entity "${spec.entityId}" already exists in workspace "${workspaceId}"`);
  }
  draft.putEntity(spec);
}

export function deleteEntity({ workspace, deletedEntities }: Draft, entityId: string, isRecursive: boolean): void {
  // Throws if there is no such entity.
  workspace.entity(entityId);
  if (!isRecursive && workspace.childrenOf(entityId).size > 0) {
    throw new TwinscopeError('invalid', `the entity "${entityId}" has children; set isRecursive to delete them too`);
  }
  deletedEntities.add(entityId);
  // The loop also visits the children that it adds.
  for (const parent of deletedEntities) {
    for (const child of workspace.childrenOf(parent)) deletedEntities.add(child.entityId);
  }
}
