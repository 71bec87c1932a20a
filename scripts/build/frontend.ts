import { plugin, proxyPlugin } from './plugin';
import type { Target } from './target';

export const frontend: readonly Target[] = [plugin, proxyPlugin];
