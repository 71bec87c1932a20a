import type { Connectors } from '../connectors/connectors';
import type { DiscoveryReport } from '../contract/discovery';
import type { Runtime } from '../contract/runtime';
import type { Store } from '../store/store';
import type { Twin } from '../twin/twin';

/** Gives each stored series that no component claims a place in the twin. */
export interface Discovery {
  /** Turns it on or off, durably. Turning it on creates the workspace if it is missing. */
  turn(workspaceId: string, isOn: boolean): Promise<DiscoveryReport>;
  /** Resolves once all that is stored now is in the twin. Undefined if the workspace is missing or has it off. */
  settle(workspaceId: string): Promise<DiscoveryReport | undefined>;
  close(): Promise<void>;
}

export interface DiscoveryParts {
  readonly twin: Twin;
  readonly store: Store;
  readonly connectors: Connectors;
}

export function startDiscovery(_parts: DiscoveryParts, _runtime: Runtime): Discovery {
  return {
    turn: (workspaceId, isOn) =>
      Promise.resolve({ workspaceId, isOn, entities: 0, newEntities: 0, properties: 0, notices: [] }),
    settle: () => Promise.resolve(undefined),
    close: () => Promise.resolve(),
  };
}
