import { stringifyJson, type Json, type JsonObject } from '../contract/json';
import { ruleOf } from '../files/rule-files';
import type { Client } from './client';

/** A rule's definition, from the server. */
export async function fetchRule(client: Client, name: string): Promise<JsonObject> {
  return ruleOf(name, await client.json<Json>('GET', `/rules/${encodeURIComponent(name)}`)).definition;
}

/** A file that `twinscope import` and `twinscope rule test` take. */
export function formatRule(ruleName: string, definition: object): string {
  return stringifyJson({ ruleName, ...definition }, 2);
}
