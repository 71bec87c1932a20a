import type { Json, JsonObject } from '../contract/json';
import { entityArn } from '../twin/arns';
import type { Component, DataType, Entity, Property, PropertyDefinition } from '../twin/model';
import { plainValue } from '../twin/values';
import type { Cell, Edge, Path, GraphColumn } from './result';

function holdsRelationships({ type, nestedType }: DataType): boolean {
  return type === 'RELATIONSHIP' || (nestedType !== undefined && holdsRelationships(nestedType));
}

/** A relationship shows as an edge, not as a property. */
export function isShown({ definition }: Property): boolean {
  return !holdsRelationships(definition.dataType);
}

export function definitionDocument(definition: PropertyDefinition): JsonObject {
  // A definition is JSON throughout, which its interface cannot say.
  return definition as unknown as JsonObject;
}

export function propertyDocument({ propertyName, value }: Property): JsonObject {
  return value ? { propertyName, propertyValue: plainValue(value) } : { propertyName };
}

export function componentDocument(component: Component): JsonObject {
  return {
    componentName: component.componentName,
    componentTypeId: component.type.componentTypeId,
    properties: component.properties().filter(isShown).map(propertyDocument),
  };
}

export function nodeDocument(entity: Entity): JsonObject {
  return {
    arn: entityArn(entity),
    creationDate: entity.createdAt,
    entityId: entity.entityId,
    entityName: entity.entityName,
    lastUpdateDate: entity.updatedAt,
    workspaceId: entity.workspaceId,
    description: entity.description,
    components: entity.components.map(componentDocument),
  };
}

function edgeSummary({ relationshipName, source, target }: Edge): JsonObject {
  return { relationshipName, sourceEntityId: source.entityId, targetEntityId: target.entityId };
}

export function edgeDocument(edge: Edge): JsonObject {
  const { sourceComponentName, sourceComponentTypeId, targetComponentName } = edge;
  return {
    ...edgeSummary(edge),
    ...(sourceComponentName !== undefined && { sourceComponentName, sourceComponentTypeId }),
    ...(targetComponentName !== undefined && { targetComponentName }),
  };
}

export function pathDocument({ nodes, edges }: Path): JsonObject {
  const path = nodes.flatMap(({ entityId, entityName }, at) => {
    const edge = edges[at];
    return edge ? [{ entityId, entityName }, edgeSummary(edge)] : [{ entityId, entityName }];
  });
  return { path };
}

/** A cell as TwinMaker's ExecuteQuery writes it. */
export function cellToJson(type: GraphColumn['type'], cell: Cell): Json {
  if (cell === null) return null;
  switch (type) {
    case 'NODE':
      return nodeDocument(cell as Entity);
    case 'EDGE':
      return edgeDocument(cell as Edge);
    case 'PATH':
      return pathDocument(cell as Path);
    case 'VALUE':
      return cell as Json;
  }
}
