import { pluginOf } from './assemble';
import { ProxyDataSource } from './data-source/proxy-data-source';

export const plugin = pluginOf(ProxyDataSource);
