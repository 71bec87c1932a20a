import type { RetentionSettings } from './catalog/retention';
import type { TableName } from './record';

export type Tags = readonly { readonly key: string; readonly value: string }[];

interface Dated {
  /** Epoch milliseconds. */
  readonly createdAt: number;
  readonly updatedAt: number;
}

export interface DatabaseSettings {
  readonly tags?: Tags;
  /** Kept for the tools that set it and read it back. Nothing is encrypted with it. */
  readonly kmsKeyId?: string;
}

export interface DatabaseDefinition extends DatabaseSettings, Dated {
  readonly name: string;
}

export interface TableSettings extends RetentionSettings {
  readonly tags?: Tags;
  /** A dimension that Timestream would partition by. Here it only matters if records are required to have it. */
  readonly partitionKey?: { readonly dimension: string; readonly isRequired: boolean };
}

export interface TableDefinition extends TableName, TableSettings, Dated {}

/** Makes and removes databases and tables. A missing one is `notFound`, an existing name a `conflict`. */
export interface Definitions {
  database(name: string): DatabaseDefinition;
  createDatabase(name: string, settings: DatabaseSettings): Promise<DatabaseDefinition>;
  updateDatabase(name: string, edit: (now: DatabaseDefinition) => DatabaseSettings): Promise<DatabaseDefinition>;
  /** Refuses a database that has tables. */
  deleteDatabase(name: string): Promise<void>;
  table(name: TableName): TableDefinition;
  createTable(name: TableName, settings: TableSettings): Promise<TableDefinition>;
  updateTable(name: TableName, edit: (now: TableDefinition) => TableSettings): Promise<TableDefinition>;
  deleteTable(name: TableName): Promise<void>;
}
