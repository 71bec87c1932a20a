import type { ComponentTypeItem, EntityItem, PropertyItem } from '../../contract/lookups';
import type { ComponentType, Entity, PropertyDefinition, Workspace } from '../../twin/model';
import { statedRules } from '../shared/series-rules';

export function entityItem(workspace: Workspace, entity: Entity): EntityItem {
  const { entityId, entityName, components } = entity;
  const ancestors: string[] = [];
  const parentOf = (child: Entity): Entity | undefined => workspace.entities.get(child.parentEntityId);
  for (let parent = parentOf(entity); parent; parent = parentOf(parent)) ancestors.push(parent.entityName);
  return {
    entityId,
    entityName,
    ancestors: ancestors.reverse(),
    hasChildren: workspace.childrenOf(entityId).size > 0,
    hasTimeSeries: components.some(({ definitions }) => [...definitions.values()].some((it) => it.isTimeSeries)),
  };
}

export function componentTypeItem(workspace: Workspace, type: ComponentType): ComponentTypeItem {
  const { componentTypeId, componentTypeName } = type;
  return { componentTypeId, componentTypeName, entityCount: workspace.entitiesOfType(componentTypeId).size };
}

/** One item per property name, from the first definition of that name that `keep` lets through. */
export function propertyItems(
  definitionSets: Iterable<ReadonlyMap<string, PropertyDefinition>>,
  keep: (definition: PropertyDefinition) => boolean = () => true,
): PropertyItem[] {
  const items = new Map<string, PropertyItem>();
  for (const definitions of definitionSets) {
    for (const [propertyName, definition] of definitions) {
      if (items.has(propertyName) || !keep(definition)) continue;
      const { displayName, dataType, isTimeSeries } = definition;
      const unit = dataType.unitOfMeasure;
      const { kind } = statedRules(definition);
      items.set(propertyName, { propertyName, displayName, dataType: dataType.type, unit, isTimeSeries, kind });
    }
  }
  return [...items.values()];
}
