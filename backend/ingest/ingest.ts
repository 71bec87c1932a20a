import type { Runtime } from '../contract/runtime';
import type { RecordWriter } from '../store/record';
import type { Store } from '../store/store';
import type { IngestConfig } from './config';

export interface BrokerOptions {
  readonly host: string;
  /** 0 takes a free port. */
  readonly port: number;
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer };
  /** What a client with this password may do: publish and subscribe, only subscribe, or nothing. */
  readonly authorize: (password: string | undefined) => 'write' | 'read' | undefined;
}

export interface IngestOptions {
  readonly config: IngestConfig;
  readonly store: Store;
  /** The writer of a named Amazon Timestream connector. */
  readonly remoteWriter: (connector: string) => RecordWriter;
  /** Absent: the embedded broker does not listen. */
  readonly broker?: BrokerOptions;
}

/** Topic rules, and the MQTT broker, subscriptions and streams that feed them. */
export interface Ingest {
  /** The port that the embedded broker listens on. */
  readonly mqttPort?: number;
  /** Stops taking messages, and waits until those under way are stored. */
  close(): Promise<void>;
}

export function startIngest(_options: IngestOptions, _runtime: Runtime): Promise<Ingest> {
  return Promise.resolve({ close: () => Promise.resolve() });
}
