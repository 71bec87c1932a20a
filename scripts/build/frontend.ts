import type { Target } from './target';

export const frontend: readonly Target[] = [];
