// Grafana's packages read these globals as they load, so this module is imported ahead of them.
Object.assign(window, {
  __grafana_public_path__: 'workbench/',
  grafanaBootData: { settings: {}, user: {}, navTree: [], assets: {} },
  MonacoEnvironment: { getWorker: () => new Worker('workbench/editor.worker.js', { type: 'module' }) },
});
