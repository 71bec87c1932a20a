import { plugin, proxyPlugin } from './plugin';
import type { Target } from './target';
import { workbench } from './workbench';

export const frontend: readonly Target[] = [plugin, proxyPlugin, workbench];
