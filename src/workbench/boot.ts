// Grafana's packages read these globals as they load, so the page runs this script ahead of them.
Object.assign(window, {
  __grafana_public_path__: 'workbench/',
  grafanaBootData: { settings: { featureToggles: {} }, user: {}, navTree: [], assets: {} },
  MonacoEnvironment: { getWorker: () => new Worker('workbench/editor.worker.js', { type: 'module' }) },
  // Zod would try `new Function`, which the Content-Security-Policy forbids.
  __zod_globalConfig: { jitless: true },
});
