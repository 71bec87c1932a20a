import { z } from 'zod';
import { validate } from '../../contract/schema';
import { typeArn } from '../../twin/arns';
import { createType, deleteType, updateType } from '../../twin/edits';
import type { ComponentType } from '../../twin/model';
import { fields, typeSpec } from '../../twin/specs';
import type { Route } from '../route';
import type { Services } from '../services';
import { ListPaging } from './list-paging';
import { ACTIVE, datesOf, typeDetail, typeSummary } from './model-replies';
import { operation, withoutNotFound, WORKSPACE_PATH } from './operation';

const TYPE = `${WORKSPACE_PATH}/component-types/:componentTypeId`;

const filter = fields({ extendsFrom: z.string(), namespace: z.string(), isAbstract: z.boolean() }).partial();
const listRequest = z.object({ filters: z.array(filter).default([]) });

function matches(type: ComponentType, { extendsFrom, namespace = '', isAbstract }: z.output<typeof filter>): boolean {
  return (
    (extendsFrom === undefined || type.extendsFrom.includes(extendsFrom)) &&
    (isAbstract === undefined || type.isAbstract === isAbstract) &&
    type.componentTypeId.startsWith(namespace)
  );
}

export function componentTypeRoutes({ twin }: Services): Route[] {
  return [
    withoutNotFound(
      operation('CreateComponentType', 'write', 'POST', TYPE, async ({ workspaceId, componentTypeId, body }) => {
        const spec = validate(typeSpec, { ...body, componentTypeId });
        const workspace = await twin.edit(workspaceId, (draft) => createType(draft, spec));
        const { creationDateTime } = datesOf(workspace.componentType(componentTypeId).record);
        return { arn: typeArn(workspaceId, componentTypeId), creationDateTime, state: ACTIVE };
      }),
    ),

    operation('GetComponentType', 'read', 'GET', TYPE, ({ workspaceId, componentTypeId }) =>
      typeDetail(workspaceId, twin.workspace(workspaceId).componentType(componentTypeId)),
    ),

    operation('UpdateComponentType', 'write', 'PUT', TYPE, async ({ workspaceId, componentTypeId, body }) => {
      const update = validate(typeSpec, { ...body, componentTypeId });
      await twin.edit(workspaceId, (draft) => updateType(draft, update));
      return { workspaceId, componentTypeId, arn: typeArn(workspaceId, componentTypeId), state: ACTIVE };
    }),

    operation('DeleteComponentType', 'write', 'DELETE', TYPE, async ({ workspaceId, componentTypeId }) => {
      await twin.edit(workspaceId, (draft) => deleteType(draft, componentTypeId));
      return { state: 'DELETING' };
    }),

    withoutNotFound(
      operation(
        'ListComponentTypes',
        'read',
        'POST',
        `${WORKSPACE_PATH}/component-types-list`,
        ({ workspaceId, body }) => {
          const { filters } = validate(listRequest, body);
          const types = [...twin.workspace(workspaceId).componentTypes.values()];
          const { items, nextToken } = new ListPaging(body, 'component types', workspaceId, filters).of(
            types.filter((type) => filters.every((filter) => matches(type, filter))),
            ({ componentTypeId }) => componentTypeId,
          );
          const componentTypeSummaries = items.map((type) => typeSummary(workspaceId, type));
          return { workspaceId, componentTypeSummaries, nextToken, maxResults: body.maxResults };
        },
      ),
    ),
  ];
}
