import type { TwinscopeError } from '../contract/error';
import type { Points, Resolution } from '../contract/points';
import type { Runtime } from '../contract/runtime';
import type { TimeRange } from '../contract/time';
import type { RecordWriter } from '../store/record';
import type { Telemetry } from '../store/telemetry';
import type { DataValue } from '../twin/model';
import type { SchemaInitializer } from '../twin/twin';
import type { ConnectorsConfig } from './config';
import type { PropertyRead } from './history-reader';

/** What several connectors gave. A read whose connector failed has no points, and its error is in `failures`. */
export interface Histories {
  readonly points: readonly (Points | undefined)[];
  readonly failures: readonly TwinscopeError[];
}

/** Sends each read to the connector that its component is bound to: one call per connector. */
export interface Connectors {
  read(
    reads: readonly PropertyRead[],
    range: TimeRange,
    resolution: Resolution,
    signal: AbortSignal,
  ): Promise<Histories>;
  latest(reads: readonly PropertyRead[], asOf: bigint, signal: AbortSignal): Promise<Histories>;
  whereabouts(read: PropertyRead): string;
  /** The current value of properties of any sort: stored in the twin, read by an attribute reader, or a series' newest. */
  values(reads: readonly PropertyRead[], signal: AbortSignal): Promise<(DataValue | undefined)[]>;
  readonly initializeSchema: SchemaInitializer;
  /** The names of the Amazon Timestream connectors, which `sql` queries and rules can target. */
  readonly timestreamNames: readonly string[];
  /** Writes through the named Amazon Timestream connector. Throws if there is none. */
  recordWriter(name: string): RecordWriter;
  close(): void;
}

export function createConnectors(_config: ConnectorsConfig, _telemetry: Telemetry, _runtime: Runtime): Connectors {
  return { close: () => undefined } as Connectors;
}
