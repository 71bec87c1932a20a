import type { DataSourceInstanceSettings, DataSourceJsonData, ScopedVars } from '@grafana/data';
import { DataSourceWithBackend, getTemplateSrv } from '@grafana/runtime';
import type { LookupName, Lookups } from '../../backend/contract/lookups';
import { withVariables } from './query-variables';
import { resolverOf } from './references';
import { describeQuery, isComplete, type SavedQuery } from './saved-query';

export interface Settings extends DataSourceJsonData {
  readonly workspaceId?: string;
}

export interface Secrets {
  readonly token?: string;
}

/** Sends queries to the plugin's executable. All query logic is in the backend, where alert rules reach it too. */
export class DataSource extends DataSourceWithBackend<SavedQuery, Settings> {
  readonly defaultWorkspaceId: string | undefined;

  constructor(settings: DataSourceInstanceSettings<Settings>) {
    super(settings);
    this.defaultWorkspaceId = settings.jsonData.workspaceId || undefined;
  }

  override getDefaultQuery(): Partial<SavedQuery> {
    return { queryType: 'history' };
  }

  override filterQuery(query: SavedQuery): boolean {
    return !query.hide && isComplete(query);
  }

  override getQueryDisplayText(query: SavedQuery): string {
    return describeQuery(query);
  }

  override applyTemplateVariables(query: SavedQuery, scopedVars: ScopedVars): SavedQuery {
    return withVariables(query, resolverOf(getTemplateSrv(), scopedVars));
  }

  /** Asks one of the read-only routes behind the editors. Its parameters may hold variables. */
  lookup<Name extends LookupName>(
    name: Name,
    parameters: Lookups[Name]['parameters'],
  ): Promise<Lookups[Name]['reply']> {
    const given = Object.entries(withVariables<object>(parameters, resolverOf(getTemplateSrv())));
    const params = Object.fromEntries(given.filter(([, value]) => value !== undefined && value !== ''));
    return this.getResource(`lookup/${name}`, params, { showErrorAlert: false, hideFromInspector: true });
  }
}
