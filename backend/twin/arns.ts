import { arnOf, REGION } from '../contract/arn';
import { isBuiltIn } from './built-in-types';
import type { Entity } from './model';

export function workspaceArn(workspaceId: string): string {
  return arnOf('iottwinmaker', `workspace/${workspaceId}`);
}

export function entityArn({ workspaceId, entityId }: Entity): string {
  return `${workspaceArn(workspaceId)}/entity/${entityId}`;
}

export function typeArn(workspaceId: string, componentTypeId: string): string {
  const owner = isBuiltIn(componentTypeId)
    ? `arn:aws:iottwinmaker:${REGION}:iotrociaccount:workspace/AmazonOwnedTypesWorkspace`
    : workspaceArn(workspaceId);
  return `${owner}/component-type/${componentTypeId}`;
}
