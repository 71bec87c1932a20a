import manifest from '../../package.json' with { type: 'json' };

export const VERSION: string = manifest.version;

export const PLUGIN_ID = 'twinscope-twin-datasource';

export const DEFAULT_PORT = 8470;
