import type { Runtime } from '../contract/runtime';
import type { Workspace } from '../twin/model';
import type { GraphResult, LiveValues } from './result';

export interface RunOptions {
  /** An aborted signal stops the query, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
  readonly live?: LiveValues;
}

/** Runs PartiQL over in-memory indexes, which follow each workspace's writes. */
export class Graph {
  constructor(readonly runtime: Runtime) {}

  /** Builds a workspace's indexes now rather than at its first query. */
  index(_workspace: Workspace): void {}

  run(_workspace: Workspace, _statement: string, _options?: RunOptions): Promise<GraphResult> {
    return Promise.reject(new Error('the graph engine is not built yet'));
  }
}
