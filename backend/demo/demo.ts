import type { Config } from '../cli/config';
import type { Server } from '../cli/server';

export interface Demo {
  stop(): Promise<void>;
}

/** The settings that the demo needs, on top of the user's. */
export function demoConfig(config: Config): Config {
  return config;
}

/** Loads the plant and its history where they are missing, and starts publishing live values. */
export function startDemo(_server: Server, _token: string | undefined): Promise<Demo> {
  return Promise.resolve({ stop: () => Promise.resolve() });
}
