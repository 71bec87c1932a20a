import { validate } from '../../contract/schema';
import { workspaceArn } from '../../twin/arns';
import { workspaceSpec } from '../../twin/specs';
import type { Route } from '../route';
import type { Services } from '../services';
import { ListPaging } from './list-paging';
import { datesOf, workspaceSummary } from './model-replies';
import { operation, WORKSPACE_PATH } from './operation';

export function workspaceRoutes({ twin }: Services): Route[] {
  return [
    operation('CreateWorkspace', 'write', 'POST', WORKSPACE_PATH, async ({ workspaceId, body }) => {
      const workspace = await twin.createWorkspace(workspaceId, validate(workspaceSpec, body));
      return { arn: workspaceArn(workspaceId), creationDateTime: datesOf(workspace).creationDateTime };
    }),

    operation('GetWorkspace', 'read', 'GET', WORKSPACE_PATH, ({ workspaceId: idOrArn }) => {
      const workspace = twin.workspace(idOrArn.replace(/^arn:(?:[^:]*:){4}workspace\/(?=.)/, ''));
      const { role, s3Location } = workspace.record;
      return { ...workspaceSummary(workspace), role, s3Location };
    }),

    operation('UpdateWorkspace', 'write', 'PUT', WORKSPACE_PATH, async ({ workspaceId, body }) => {
      const update = validate(workspaceSpec.omit({ tags: true }), body);
      const workspace = await twin.updateWorkspace(workspaceId, (spec) => ({ ...spec, ...update }));
      return { updateDateTime: datesOf(workspace).updateDateTime };
    }),

    operation('DeleteWorkspace', 'write', 'DELETE', WORKSPACE_PATH, ({ workspaceId, isRecursive, change }) => {
      change.add({ isRecursive });
      return twin.deleteWorkspace(workspaceId, { isRecursive });
    }),

    operation('ListWorkspaces', 'read', 'POST', '/workspaces-list', ({ body }) => {
      const { items, nextToken } = new ListPaging(body, 'workspaces').of(
        twin.workspaces.values(),
        ({ workspaceId }) => workspaceId,
      );
      return { workspaceSummaries: items.map(workspaceSummary), nextToken };
    }),
  ];
}
