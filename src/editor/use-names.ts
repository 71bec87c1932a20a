import type { DataSource } from '../data-source/data-source';
import { hasVariable } from '../data-source/references';
import { useLookup } from './use-lookup';

/** Ids go in a URL, whose length is limited. Entities past this many show their ids. */
const MOST_NAMED = 50;

/** The names of chosen entities, by id: a query holds ids alone. */
export function useEntityNames(
  dataSource: DataSource,
  workspaceId: string | undefined,
  ids: readonly string[],
): ReadonlyMap<string, string> {
  const entityId = ids.filter((id) => !hasVariable(id)).slice(0, MOST_NAMED);
  const parameters = entityId.length > 0 ? { workspaceId, entityId, limit: MOST_NAMED } : undefined;
  const { reply } = useLookup(dataSource, 'entities', parameters);
  return new Map(reply?.items.map((entity) => [entity.entityId, entity.entityName]));
}

export function useTypeNames(
  dataSource: DataSource,
  workspaceId: string | undefined,
  ids: readonly string[],
): ReadonlyMap<string, string> {
  const { reply } = useLookup(dataSource, 'component-types', ids.length > 0 ? { workspaceId, limit: 1000 } : undefined);
  return new Map(reply?.items.map((type) => [type.componentTypeId, type.componentTypeName ?? type.componentTypeId]));
}
