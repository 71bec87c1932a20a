import type { DataQueryRequest, DataQueryResponse, DataSourceInstanceSettings } from '@grafana/data';
import {
  getBackendSrv,
  toDataQueryResponse,
  type BackendDataSourceResponse,
  type BackendSrvRequest,
} from '@grafana/runtime';
import { catchError, lastValueFrom, map, of, type Observable } from 'rxjs';
import type { QueryRequest } from '../../backend/contract/query';
import { DataSource, type Settings } from './data-source';
import type { SavedQuery } from './saved-query';

/** Sends the same requests through Grafana's data proxy, which adds the token by the routes in plugin.json. */
export class ProxyDataSource extends DataSource {
  private readonly proxyUrl: string;

  constructor(settings: DataSourceInstanceSettings<Settings>) {
    super(settings);
    this.proxyUrl = settings.url ?? '';
  }

  override query(request: DataQueryRequest<SavedQuery>): Observable<DataQueryResponse> {
    const { targets, scopedVars, range, intervalMs, maxDataPoints, requestId, hideFromInspector } = request;
    if (targets.length === 0) return of({ data: [] });
    const queries = this.interpolateVariablesInQueries(targets, scopedVars).map((query) => ({
      ...query,
      workspaceId: query.workspaceId || this.defaultWorkspaceId,
      intervalMs,
      maxDataPoints,
    }));
    const data: QueryRequest = { from: range.from.valueOf(), to: range.to.valueOf(), queries };
    return getBackendSrv()
      .fetch<BackendDataSourceResponse>({
        method: 'POST',
        url: `${this.proxyUrl}/api/query`,
        data,
        requestId,
        hideFromInspector,
      })
      .pipe(
        map((response) => toDataQueryResponse(response, queries)),
        catchError((error: Error) => of(toDataQueryResponse(error))),
      );
  }

  override async getResource<Reply>(
    path: string,
    params?: BackendSrvRequest['params'],
    options?: Partial<BackendSrvRequest>,
  ): Promise<Reply> {
    const defaults = this.defaultWorkspaceId && { workspaceId: this.defaultWorkspaceId };
    const request = { ...options, url: `${this.proxyUrl}/api/${path}`, params: { ...defaults, ...params } };
    return (await lastValueFrom(getBackendSrv().fetch<Reply>(request))).data;
  }
}
