import { DataSourcePlugin, type DataSourceInstanceSettings } from '@grafana/data';
import type { DataSource, Secrets, Settings } from './data-source/data-source';
import { isComplete, type SavedQuery } from './data-source/saved-query';
import { VariableSupport } from './data-source/variable-support';
import { AnnotationEditor, QueryEditor, VariableEditor } from './editor/query-editor';
import { SettingsEditor } from './settings/settings-editor';

/** Joins a data source to its editors. */
export function pluginOf(Base: typeof DataSource): DataSourcePlugin<DataSource, SavedQuery, Settings, Secrets> {
  // Grafana takes the editors of variables and annotations from the data source, and the others from the plugin.
  class DataSourceWithEditors extends Base {
    constructor(settings: DataSourceInstanceSettings<Settings>) {
      super(settings);
      this.variables = new VariableSupport(this, VariableEditor);
      this.annotations = {
        QueryEditor: AnnotationEditor,
        getDefaultQuery: () => ({ queryType: 'alarms', format: 'events' }),
        prepareQuery: ({ target }) => (target && isComplete(target) ? { ...target, refId: 'Anno' } : undefined),
      };
    }
  }

  return new DataSourcePlugin<DataSource, SavedQuery, Settings, Secrets>(DataSourceWithEditors)
    .setConfigEditor(SettingsEditor)
    .setQueryEditor(QueryEditor);
}
