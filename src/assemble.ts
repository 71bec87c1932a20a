import { DataSourcePlugin } from '@grafana/data';
import type { DataSource, Secrets, Settings } from './data-source/data-source';
import type { SavedQuery } from './data-source/saved-query';
import { QueryEditor } from './editor/query-editor';
import { SettingsEditor } from './settings/settings-editor';

export function pluginOf(kind: typeof DataSource): DataSourcePlugin<DataSource, SavedQuery, Settings, Secrets> {
  return new DataSourcePlugin<DataSource, SavedQuery, Settings, Secrets>(kind)
    .setConfigEditor(SettingsEditor)
    .setQueryEditor(QueryEditor);
}
