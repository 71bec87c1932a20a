import type { FileKind } from '../contract/imports';

/** The parameters of an import, which the server checks. */
export interface TelemetryFlags {
  readonly kind?: FileKind;
  readonly database?: string;
  readonly table?: string;
  readonly dryRun?: boolean;
  readonly overwrite?: boolean;
  readonly columns?: string;
  readonly types?: string;
  readonly as?: readonly string[];
  readonly dimension?: readonly string[];
  readonly measureName?: string;
  readonly timezone?: string;
  readonly escape?: string;
}

export interface TelemetryFile {
  /** `-` is standard input. */
  readonly path: string;
  readonly flags: TelemetryFlags;
  /** What a manifest says that the file holds. */
  readonly listedRows?: number;
  /** Partitions in the file's path that are not imported. */
  readonly leftOut?: readonly string[];
}
