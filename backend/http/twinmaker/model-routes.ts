import { TwinscopeError } from '../../contract/error';
import type { Route } from '../route';
import type { Services } from '../services';
import { componentTypeRoutes } from './component-type-routes';
import { entityRoutes } from './entity-routes';
import { operation, WORKSPACE_PATH } from './operation';
import { tagRoutes } from './tag-routes';
import { workspaceRoutes } from './workspace-routes';

function lacking(
  reason: string,
  operations: Record<string, readonly [Route['access'], Route['method'], path: string]>,
): Route[] {
  return Object.entries(operations).map(([name, [access, method, path]]) =>
    operation(name, access, method, path, () => {
      throw new TwinscopeError('unsupported', `${name} is not supported: ${reason}`);
    }),
  );
}

const unsupportedRoutes = [
  ...lacking('Twinscope has no 3D scenes', {
    CreateScene: ['write', 'POST', `${WORKSPACE_PATH}/scenes`],
    GetScene: ['read', 'GET', `${WORKSPACE_PATH}/scenes/:sceneId`],
    UpdateScene: ['write', 'PUT', `${WORKSPACE_PATH}/scenes/:sceneId`],
    DeleteScene: ['write', 'DELETE', `${WORKSPACE_PATH}/scenes/:sceneId`],
    ListScenes: ['read', 'POST', `${WORKSPACE_PATH}/scenes-list`],
  }),
  ...lacking('Twinscope does not sync with AWS IoT SiteWise', {
    CreateSyncJob: ['write', 'POST', `${WORKSPACE_PATH}/sync-jobs/:syncSource`],
    GetSyncJob: ['read', 'GET', '/sync-jobs/:syncSource'],
    DeleteSyncJob: ['write', 'DELETE', `${WORKSPACE_PATH}/sync-jobs/:syncSource`],
    ListSyncJobs: ['read', 'POST', `${WORKSPACE_PATH}/sync-jobs-list`],
    ListSyncResources: ['read', 'POST', `${WORKSPACE_PATH}/sync-jobs/:syncSource/resources-list`],
  }),
  ...lacking('"twinscope import" and "twinscope export" read and write the same files, without S3', {
    CreateMetadataTransferJob: ['write', 'POST', '/metadata-transfer-jobs'],
    GetMetadataTransferJob: ['read', 'GET', '/metadata-transfer-jobs/:jobId'],
    CancelMetadataTransferJob: ['write', 'PUT', '/metadata-transfer-jobs/:jobId/cancel'],
    ListMetadataTransferJobs: ['read', 'POST', '/metadata-transfer-jobs-list'],
  }),
  ...lacking('Twinscope has no pricing plans', {
    GetPricingPlan: ['read', 'GET', '/pricingplan'],
    UpdatePricingPlan: ['write', 'POST', '/pricingplan'],
  }),
];

/** TwinMaker's operations on the model, and a refusal by name of each one that we lack. */
export function modelRoutes(services: Services): Route[] {
  const supported = [workspaceRoutes, componentTypeRoutes, entityRoutes, tagRoutes];
  return [...supported.flatMap((routesOf) => routesOf(services)), ...unsupportedRoutes];
}
