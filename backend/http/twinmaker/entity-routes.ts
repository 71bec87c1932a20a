import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { validate } from '../../contract/schema';
import { entityArn } from '../../twin/arns';
import { createEntity, deleteEntity } from '../../twin/edits';
import { componentOf } from '../../twin/entity';
import { entityUpdate, updateEntity } from '../../twin/entity-update';
import { listEntities } from '../../twin/listing';
import { entitySpec, fields } from '../../twin/specs';
import type { Route } from '../route';
import type { Services } from '../services';
import { ListPaging } from './list-paging';
import * as replies from './model-replies';
import { operation, withoutNotFound, WORKSPACE_PATH } from './operation';

const ENTITY = `${WORKSPACE_PATH}/entities/:entityId`;

const filter = fields({ parentEntityId: z.string(), componentTypeId: z.string(), externalId: z.string() })
  .partial()
  .refine((members) => Object.keys(members).length === 1, 'a filter has exactly one member');

const entitiesRequest = z.object({ filters: z.array(filter).max(1, 'give at most one filter').default([]) });
const componentsRequest = z.object({ componentPath: z.string().optional() });
const propertiesRequest = z
  .object({ entityId: z.string(), componentName: z.string().optional(), componentPath: z.string().optional() })
  .refine((it) => !it.componentName !== !it.componentPath, 'give either componentName or componentPath');

export function entityRoutes({ twin }: Services): Route[] {
  return [
    withoutNotFound(
      operation(
        'CreateEntity',
        'write',
        'POST',
        `${WORKSPACE_PATH}/entities`,
        async ({ workspaceId, body, change }) => {
          const spec = validate(entitySpec, { entityId: randomUUID(), ...body });
          change.add({ entityId: spec.entityId });
          const entity = (await twin.edit(workspaceId, (draft) => createEntity(draft, spec))).entity(spec.entityId);
          const { creationDateTime } = replies.datesOf(entity);
          return { entityId: entity.entityId, arn: entityArn(entity), creationDateTime, state: replies.ACTIVE };
        },
      ),
    ),

    operation('GetEntity', 'read', 'GET', ENTITY, ({ workspaceId, entityId }) => {
      const workspace = twin.workspace(workspaceId);
      return replies.entityDetail(workspace, workspace.entity(entityId));
    }),

    operation('UpdateEntity', 'write', 'PUT', ENTITY, async ({ workspaceId, entityId, body }) => {
      const update = validate(entityUpdate, body);
      const workspace = await twin.edit(workspaceId, (draft) => updateEntity(draft, entityId, update));
      return { updateDateTime: replies.datesOf(workspace.entity(entityId)).updateDateTime, state: replies.ACTIVE };
    }),

    operation('DeleteEntity', 'write', 'DELETE', ENTITY, async ({ workspaceId, entityId, isRecursive, change }) => {
      change.add({ isRecursive });
      await twin.edit(workspaceId, (draft) => deleteEntity(draft, entityId, isRecursive));
      return { state: 'DELETING' };
    }),

    withoutNotFound(
      operation('ListEntities', 'read', 'POST', `${WORKSPACE_PATH}/entities-list`, ({ workspaceId, body }) => {
        const [filter = {}] = validate(entitiesRequest, body).filters;
        const workspace = twin.workspace(workspaceId);
        const paging = new ListPaging(body, 'entities', workspaceId, filter);
        const { items, nextToken } = paging.ofOrdered(
          listEntities(workspace, filter, paging.after),
          (it) => it.entityId,
        );
        return { entitySummaries: items.map((entity) => replies.entitySummary(workspace, entity)), nextToken };
      }),
    ),

    operation('ListComponents', 'read', 'POST', `${ENTITY}/components-list`, ({ workspaceId, entityId, body }) => {
      const { componentPath } = validate(componentsRequest, body);
      const entity = twin.workspace(workspaceId).entity(entityId);
      const owner = componentPath ? componentOf(entity, componentPath) : undefined;
      const { items, nextToken } = new ListPaging(body, 'components', workspaceId, entityId, componentPath).of(
        replies.componentsUnder(entity, owner?.componentName),
        ({ componentName }) => componentName,
      );
      return { componentSummaries: items.map(replies.componentSummary), nextToken };
    }),

    operation('ListProperties', 'read', 'POST', `${WORKSPACE_PATH}/properties-list`, ({ workspaceId, body }) => {
      const { entityId, componentName, componentPath } = validate(propertiesRequest, body);
      const path = componentName || componentPath!;
      const { items, nextToken } = new ListPaging(body, 'properties', workspaceId, entityId, path).of(
        componentOf(twin.workspace(workspaceId).entity(entityId), path).properties(),
        ({ propertyName }) => propertyName,
      );
      const propertySummaries = items.map((it) => ({ propertyName: it.propertyName, ...replies.propertyDetail(it) }));
      return { propertySummaries, nextToken };
    }),
  ];
}
