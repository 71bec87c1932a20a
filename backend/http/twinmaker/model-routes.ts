import { TwinscopeError } from '../../contract/error';
import type { Route } from '../route';
import type { Services } from '../services';
import { componentTypeRoutes } from './component-type-routes';
import { entityRoutes } from './entity-routes';
import { operation, WORKSPACE_PATH } from './operation';
import { tagRoutes } from './tag-routes';
import { workspaceRoutes } from './workspace-routes';

function lacking(reason: string, operations: Record<string, readonly [Route['method'], string]>): Route[] {
  return Object.entries(operations).map(([name, [method, path]]) =>
    operation(name, method, path, () => {
      throw new TwinscopeError('unsupported', `${name} is not supported: ${reason}`);
    }),
  );
}

const unsupportedRoutes = [
  ...lacking('Twinscope has no 3D scenes', {
    CreateScene: ['POST', `${WORKSPACE_PATH}/scenes`],
    GetScene: ['GET', `${WORKSPACE_PATH}/scenes/:sceneId`],
    UpdateScene: ['PUT', `${WORKSPACE_PATH}/scenes/:sceneId`],
    DeleteScene: ['DELETE', `${WORKSPACE_PATH}/scenes/:sceneId`],
    ListScenes: ['POST', `${WORKSPACE_PATH}/scenes-list`],
  }),
  ...lacking('Twinscope does not sync with AWS IoT SiteWise', {
    CreateSyncJob: ['POST', `${WORKSPACE_PATH}/sync-jobs/:syncSource`],
    GetSyncJob: ['GET', '/sync-jobs/:syncSource'],
    DeleteSyncJob: ['DELETE', `${WORKSPACE_PATH}/sync-jobs/:syncSource`],
    ListSyncJobs: ['POST', `${WORKSPACE_PATH}/sync-jobs-list`],
    ListSyncResources: ['POST', `${WORKSPACE_PATH}/sync-jobs/:syncSource/resources-list`],
  }),
  ...lacking('"twinscope import" and "twinscope export" read and write the same files, without S3', {
    CreateMetadataTransferJob: ['POST', '/metadata-transfer-jobs'],
    GetMetadataTransferJob: ['GET', '/metadata-transfer-jobs/:jobId'],
    CancelMetadataTransferJob: ['PUT', '/metadata-transfer-jobs/:jobId/cancel'],
    ListMetadataTransferJobs: ['POST', '/metadata-transfer-jobs-list'],
  }),
  ...lacking('Twinscope has no pricing plans', {
    GetPricingPlan: ['GET', '/pricingplan'],
    UpdatePricingPlan: ['POST', '/pricingplan'],
  }),
];

/** TwinMaker's operations on the model, and a refusal by name of each one that we lack. */
export function modelRoutes(services: Services): Route[] {
  const supported = [workspaceRoutes, componentTypeRoutes, entityRoutes, tagRoutes];
  return [...supported.flatMap((routesOf) => routesOf(services)), ...unsupportedRoutes];
}
