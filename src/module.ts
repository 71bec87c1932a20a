import { pluginOf } from './assemble';
import { DataSource } from './data-source/data-source';

export const plugin = pluginOf(DataSource);
