import type { DiscoveryReport } from './discovery';
import type { ErrorBody } from './error';

// `POST /api/import/file` takes the bytes of one file as its body, and `FileParameters` as its query string. It tells
// by the content what the file is, and answers with a `FileReport`. Telemetry needs the role `ingest`, and a model `admin`.
//
// With `progress=true` it answers with lines of JSON, each a `FileEvent`. A failure before the first line is an
// ordinary error reply.
//
// A model is imported whole or not at all. Its faults are an error, but in a dry run they are the report's `faults`, so
// that the caller sees how the columns were read and can correct one.
//
// `POST /api/import/model` takes a model of several files, such as DTDL's interfaces and a graph of twins. Its body is
// `{"files": [EncodedFile, ...]}`, its query string is `FileParameters` without those of telemetry and `progress`, and
// it answers with a `ModelReport`.

/** `equipment` is a list of equipment, and `model` is Twinscope's own JSON. */
export const fileKinds = ['telemetry', 'equipment', 'brick', 'dtdl', 'model'] as const;
export type FileKind = (typeof fileKinds)[number];

export const measureTypeNames = ['double', 'bigint', 'boolean', 'varchar', 'timestamp'] as const;

/** What `as` can make of a column of telemetry. A type makes it a measure of that type. */
export const telemetryReadings = [
  'time',
  'date',
  'dimension',
  'measure_name',
  'measure_value',
  'measure_type',
  'quality',
  'unit',
  'skip',
  ...measureTypeNames,
] as const;
export type ColumnInterpretation = (typeof telemetryReadings)[number];

/**
 * What `as` can make of a column of an equipment list. `parent` names another row. Each `place` column makes entities,
 * and lies in the place column before it. The last four are static properties.
 */
export const equipmentReadings = [
  'id',
  'name',
  'type',
  'description',
  'parent',
  'place',
  'relationship',
  'skip',
  'text',
  'number',
  'integer',
  'boolean',
] as const;
export type EquipmentReading = (typeof equipmentReadings)[number];

export interface FileParameters {
  /** A model or `discover` makes it if it is missing. Telemetry goes to the database of this name. A dry run needs none. */
  readonly workspaceId?: string;
  /** The file's name. Telemetry that names no asset takes it as the asset. */
  readonly name?: string;
  /** Overrides what the content suggests. */
  readonly kind?: FileKind;
  readonly dryRun?: boolean;
  readonly progress?: boolean;
  /** Turns discovery on in the workspace. An equipment list or a Brick model that creates the workspace does so unasked. */
  readonly discover?: boolean;
  /** Each is `COLUMN=READING`, and is a parameter of its own. */
  readonly as?: readonly string[];
  /** The sheet of a workbook. */
  readonly sheet?: string;
  readonly encoding?: string;
  readonly decimal?: '.' | ',';
  /** For an equipment list, Brick or DTDL: deletes the entities that the file had before and has no longer. */
  readonly prune?: boolean;
  /** For an equipment list: the component that takes its columns. */
  readonly component?: string;
  /** For DTDL: the properties that are time series, parted by commas. */
  readonly series?: string;
  // For telemetry, as are all other parameters of `POST /api/import/telemetry`.
  readonly tags?: string;
  readonly timezone?: string;
  readonly dateOrder?: 'dmy' | 'mdy' | 'ymd';
  readonly overwrite?: boolean;
}

export interface EncodedFile {
  readonly name: string;
  readonly base64: string;
}

/** How a column, or a measure of a long file, was read. */
export interface ColumnReport {
  readonly name: string;
  readonly example: string;
  /** In words, such as `relationship fedBy`. */
  readonly reading: string;
  /** The value of `--as` that reads it so. */
  readonly as: ColumnInterpretation | EquipmentReading;
  readonly unit?: string;
  /** The flags that would read it otherwise. */
  readonly change: string;
}

export interface Refusal {
  readonly line: number;
  readonly reason: string;
}

/** What became of a file of telemetry. */
export interface ImportReport {
  readonly format: string;
  /** What a refusal's `line` counts. */
  readonly counts: 'line' | 'row';
  readonly columns: readonly ColumnReport[];
  readonly measures: readonly ColumnReport[];
  readonly notices: readonly string[];
  readonly rows: number;
  /** The records that the rows gave, before the store judged them. */
  readonly records: number;
  /** How many of those are gaps, which say that a series has no value until its next point. */
  readonly gaps: number;
  readonly earliest?: string;
  readonly latest?: string;
  /** Records whose key was new. */
  readonly stored: number;
  /** With `overwrite`: values that gave way to another, whether they were stored or earlier in the file. */
  readonly replaced?: number;
  /** Records that were there already. */
  readonly unchanged: number;
  /** Bad rows and cells, and records that the store rejected. */
  readonly refusedCount: number;
  /** The first thousand. */
  readonly refused: readonly Refusal[];
}

export interface TelemetryReport extends ImportReport {
  readonly kind: 'telemetry';
  /** Absent from a dry run, and where there is no such workspace. */
  readonly discovery?: DiscoveryReport;
}

export interface ChangeCounts {
  readonly created: number;
  readonly updated: number;
  readonly unchanged: number;
}

export interface ModelReport {
  readonly kind: Exclude<FileKind, 'telemetry'>;
  readonly format: string;
  /** Those of an equipment list. */
  readonly columns: readonly ColumnReport[];
  readonly notices: readonly string[];
  /** In a dry run, what would refuse the import. The counts are then 0. */
  readonly faults: readonly string[];
  readonly componentTypes: ChangeCounts;
  readonly entities: ChangeCounts;
  /** The entities that `prune` deleted. */
  readonly deleted: number;
  /** How many edges of each name the file gives, with `isChildOf`. Empty for the kind `model`. */
  readonly relationships: Readonly<Record<string, number>>;
  /** Absent from a dry run. */
  readonly discovery?: DiscoveryReport;
}

export type FileReport = TelemetryReport | ModelReport;

export interface Progress {
  readonly stage: 'checking' | 'importing';
  /** From 0 to 1. */
  readonly done: number;
}

/** One line of the reply to an import that asked for progress. The last is a report or an error. */
export type FileEvent<Report = FileReport> =
  { readonly progress: Progress } | { readonly report: Report } | { readonly error: ErrorBody };
