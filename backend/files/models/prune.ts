import type { Draft } from '../../twin/draft';
import { member, type ComponentSpec } from '../../twin/specs';
import { quote } from '../report';
import { sourceFileOf } from './merge';
import { someOf } from './notes';

export interface Listing {
  readonly source: string;
  readonly componentName: string;
  readonly definedIds: readonly string[];
}

/**
 * The entities that a file defined before and has no longer. An edited file is often saved under a new name, so it
 * succeeds every file whose entities it shares.
 */
function unlistedIn({ workspace, entities }: Draft, { source, componentName, definedIds }: Listing): Set<string> {
  const sources = new Set<string | undefined>([source]);
  for (const id of definedIds) sources.add(sourceFileOf(workspace.entities.get(id)));
  sources.delete(undefined);
  const unlisted = new Set<string>();
  for (const entity of workspace.entities.values()) {
    if (entities.has(entity.entityId) || !sources.has(sourceFileOf(entity))) continue;
    if (entity.components.some((component) => component.componentName === componentName)) unlisted.add(entity.entityId);
  }
  return unlisted;
}

function targetsIn({ properties = {} }: ComponentSpec): { readonly name: string; readonly id?: string }[] {
  return Object.entries(properties).flatMap(([name, { value }]) =>
    (value?.listValue ?? [value]).map((item) => ({ name, id: item?.relationshipValue?.targetEntityId })),
  );
}

/** A file cannot both lead to an entity and ask to delete it. */
function reportDangling({ entities }: Draft, { componentName, definedIds }: Listing, unlisted: Set<string>): void {
  for (const { spec, report } of definedIds.map((id) => entities.get(id)!)) {
    for (const { name, id } of targetsIn(member(spec.components, componentName)!)) {
      if (id !== undefined && unlisted.has(id)) report(`${name} leads to ${quote(id)}, which --prune would delete`);
    }
  }
}

/** Takes from `unlisted` the parents, and the targets of the file's entities, and gives them. */
function spareNeeded({ workspace, entities }: Draft, unlisted: Set<string>): string[] {
  const needed: string[] = [];
  const spare = (id: string | undefined): void => {
    if (id !== undefined && unlisted.delete(id)) needed.push(id);
  };
  for (const { spec } of entities.values()) {
    spare(spec.parentEntityId);
    for (const { id } of Object.values(spec.components ?? {}).flatMap(targetsIn)) spare(id);
  }
  for (const { entityId, parentEntityId } of workspace.entities.values()) {
    if (!entities.has(entityId) && !unlisted.has(entityId)) spare(parentEntityId);
  }
  // The loop also visits the ancestors that it adds.
  for (const id of needed) spare(workspace.entity(id).parentEntityId);
  return needed;
}

/** Deletes what a file has no longer, or only tells of it. Gives the notes. */
export function pruneUnlisted(draft: Draft, listing: Listing, isAsked: boolean): string[] {
  const unlisted = unlistedIn(draft, listing);
  if (unlisted.size === 0) return [];
  const named = (ids: Iterable<string>): string => someOf([...ids].map(quote));
  if (isAsked) reportDangling(draft, listing, unlisted);
  const needed = spareNeeded(draft, unlisted);
  const notices = needed.length > 0 ? [`not in this file, but kept since others refer to them: ${named(needed)}`] : [];
  if (unlisted.size === 0) return notices;
  if (!isAsked) return [...notices, `imported earlier and not in this file: ${named(unlisted)}; --prune deletes them`];
  for (const id of unlisted) draft.deletedEntities.add(id);
  return [...notices, `pruned: ${named(unlisted)}`];
}
