import type { StoredEntity } from './entity';
import { DISCOVERED_TAG, DISCOVERED_TYPE, type Component } from './model';
import { member } from './specs';

export function isDiscoveredComponent({ type }: Component): boolean {
  return type.componentTypeId === DISCOVERED_TYPE;
}

/** Whether discovery made an entity, and no model has spoken of it since. */
export function isOnlyDiscovered({ extras, components }: StoredEntity): boolean {
  return member(extras?.tags, DISCOVERED_TAG) !== undefined && components.every(isDiscoveredComponent);
}
