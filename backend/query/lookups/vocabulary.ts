import type { Vocabulary } from '../../contract/lookups';
import { PARENT_RELATIONSHIP } from '../../twin/model';
import type { Component, DataValue, Entity, Workspace } from '../../twin/model';
import { componentTypeItem, entityItem, holdsRelationships, propertyItems } from './items';

type Definitions = Component['definitions'];

const known = new WeakMap<Workspace, { readonly revision: number; readonly vocabulary: Vocabulary }>();

function targetIds({ relationshipValue, listValue, mapValue }: DataValue): string[] {
  if (relationshipValue?.targetEntityId) return [relationshipValue.targetEntityId];
  return (listValue ?? Object.values(mapValue ?? {})).flatMap(targetIds);
}

function survey(workspace: Workspace): Vocabulary {
  const edges = new Map<string, readonly [source: Entity, target: Entity]>();
  const relationshipsIn = new Map<Definitions, string[]>();
  const definitionsByType = new Map(
    [...workspace.componentTypes.values()].map((type) => [type, [type.propertyDefinitions]]),
  );
  const noteEdge = (name: string, source: Entity, targetIds: readonly string[]): void => {
    const target = targetIds.map((id) => workspace.entities.get(id)).find(Boolean);
    if (target) edges.set(name, [source, target]);
  };

  for (const entity of workspace.entities.values()) {
    if (!edges.has(PARENT_RELATIONSHIP)) noteEdge(PARENT_RELATIONSHIP, entity, [entity.parentEntityId]);
    for (const component of entity.components) {
      const { definitions, type } = component;
      let names = relationshipsIn.get(definitions);
      if (!names) {
        names = [...definitions].filter(([, { dataType }]) => holdsRelationships(dataType)).map(([name]) => name);
        relationshipsIn.set(definitions, names);
        definitionsByType.get(type)?.push(definitions);
      }
      for (const name of names) {
        if (!edges.has(name)) noteEdge(name, entity, targetIds(component.property(name)?.value ?? {}));
      }
    }
  }

  const relationships = [...edges].map(([name, [source, target]]) => {
    return { name, source: entityItem(workspace, source), target: entityItem(workspace, target) };
  });
  const componentTypes = [...definitionsByType].map(([type, definitions]) => {
    return { ...componentTypeItem(workspace, type), properties: propertyItems(definitions) };
  });
  return {
    workspaceId: workspace.workspaceId,
    relationships: relationships.sort((a, b) => (a.name < b.name ? -1 : 1)),
    componentTypes: componentTypes.sort((a, b) => (a.componentTypeId < b.componentTypeId ? -1 : 1)),
  };
}

/** Takes one pass over the workspace, and is kept until the next write. */
export function vocabularyOf(workspace: Workspace): Vocabulary {
  const { revision } = workspace;
  if (known.get(workspace)?.revision !== revision) known.set(workspace, { revision, vocabulary: survey(workspace) });
  return known.get(workspace)!.vocabulary;
}
