import { TwinscopeError } from '../contract/error';
import type { Json } from '../contract/json';
import { ruleOf } from '../files/rule-files';
import type { PutOutcome } from '../ingest/rules/rule-book';
import type { Client } from './client';

/** Creates or replaces the rule, and creates the local tables that it names. */
export async function importRule(
  client: Client,
  file: string,
  json: Json,
  { dryRun = false }: { readonly dryRun?: boolean } = {},
): Promise<void> {
  const { name, definition } = ruleOf(file, json);
  try {
    const route = `/api/rules/${encodeURIComponent(name)}?dryRun=${dryRun}`;
    const { outcome } = await client.json<{ outcome: PutOutcome }>('PUT', route, definition);
    console.log(`Rule ${name}: ${dryRun ? `valid, and would be ${outcome}` : outcome}.`);
  } catch (error) {
    const isOfFile = error instanceof TwinscopeError && ['invalid', 'unsupported', 'limit'].includes(error.kind);
    throw isOfFile ? new TwinscopeError(error.kind, `${file}: ${error.message}`) : error;
  }
}
