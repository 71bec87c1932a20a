import { validate } from '../contract/schema';
import { specOf } from './entity';
import { tags as tagsSchema, type Named } from './specs';
import type { Twin } from './twin';

/** A workspace, or with one more id an entity or a component type in it. */
export interface Resource {
  readonly workspaceId: string;
  readonly entityId?: string;
  readonly componentTypeId?: string;
}

export function tagsOf(twin: Twin, { workspaceId, entityId, componentTypeId }: Resource): Named<string> {
  const workspace = twin.workspace(workspaceId);
  if (entityId) return workspace.entity(entityId).extras?.tags ?? {};
  return (componentTypeId ? workspace.componentType(componentTypeId).record.spec : workspace.record).tags ?? {};
}

export async function retag(
  twin: Twin,
  { workspaceId, entityId, componentTypeId }: Resource,
  change: (tags: Named<string>) => Named<string>,
): Promise<void> {
  const retagged = <Spec extends { readonly tags?: Named<string> }>(spec: Spec): Spec => ({
    ...spec,
    tags: validate(tagsSchema, change(spec.tags ?? {}), 'tags'),
  });
  if (entityId) {
    await twin.edit(workspaceId, (draft) => draft.putEntity(retagged(specOf(draft.workspace.entity(entityId)))));
  } else if (componentTypeId) {
    await twin.edit(workspaceId, (draft) =>
      draft.putType(retagged(draft.workspace.componentType(componentTypeId).record.spec)),
    );
  } else {
    await twin.updateWorkspace(workspaceId, retagged);
  }
}
