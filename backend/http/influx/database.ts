import type { Caller } from '../../contract/access';

/**
 * The database that a sender means, if its token reaches that. Ours have no spaces in their names, and Home Assistant's
 * usual bucket is "Home Assistant".
 */
export function addressedDatabase(caller: Caller, name: string): string {
  const database = name.replaceAll(' ', '_');
  caller.requireDatabase(database);
  return database;
}
