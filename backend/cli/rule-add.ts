import { TwinscopeError } from '../contract/error';
import type { Lookups } from '../contract/lookups';
import type { RuleSummary } from '../http/iot/operator-routes';
import { checkZone } from '../ingest/evaluate/functions/times';
import type { PutOutcome } from '../ingest/rules/rule-book';
import { shortRules, type ShortRule, type ShortRuleOptions } from '../ingest/rules/short/short-rule';
import { unusedName } from '../twin/names';
import { workspaceId } from '../twin/specs';
import { Client, type ServerAddress } from './client';
import { printDiscovery, turnDiscovery } from './discovery';
import { printable } from './print-frame';
import { formatRule } from './rule-show';

export interface AddOptions extends ShortRuleOptions, ServerAddress {
  readonly discover?: boolean;
  readonly dryRun?: boolean;
}

const SHORTEST_DATABASE_NAME = 3;

function checkOptions({ workspace, timezone, time }: AddOptions): void {
  if (!workspaceId.safeParse(workspace).success || workspace.length < SHORTEST_DATABASE_NAME) {
    const rule = 'it also names the database, so use 3 to 128 letters, digits, _ or -';
    throw new TwinscopeError('invalid', `--workspace cannot be ${JSON.stringify(workspace)}: ${rule}`);
  }
  if (timezone === undefined) return;
  checkZone(timezone);
  if (time === 'receipt') throw new TwinscopeError('invalid', '--timezone has no effect with --time receipt');
}

/** Two patterns can give one name. Only the rule of the same pattern is replaced. */
async function freeName(client: Client, { name, definition }: ShortRule): Promise<string> {
  const { rules } = await client.json<{ rules: RuleSummary[] }>('GET', '/api/rules');
  const isOfOtherPattern = (candidate: string): boolean =>
    rules.some((rule) => rule.name === candidate && rule.description !== definition.description);
  return unusedName(name, isOfOtherPattern);
}

async function noteMissingWorkspace(client: Client, workspace: string): Promise<void> {
  const route = `/api/lookup/workspaces?search=${workspace}`;
  const { items } = await client.json<Lookups['workspaces']['reply']>('GET', route);
  if (items.some((item) => item.workspaceId === workspace)) return;
  console.error(`note: there is no workspace "${workspace}" yet; import a model into it, or add --discover`);
}

export async function addRule(topics: string, options: AddOptions): Promise<void> {
  checkOptions(options);
  const { rules, device } = shortRules(topics, options);
  if (options.dryRun) return rules.forEach(({ name, definition }) => console.log(formatRule(name, definition)));

  const client = new Client(options);
  for (const rule of rules) {
    const name = options.name === undefined ? await freeName(client, rule) : rule.name;
    const route = `/api/rules/${encodeURIComponent(name)}`;
    const { outcome } = await client.json<{ outcome: PutOutcome }>('PUT', route, rule.definition);
    console.log(`Rule ${name}: ${outcome}. ${printable(rule.definition.description!)}.`);
  }
  if (device) {
    const ways = '"twinscope rule show NAME" says which, and a pattern with --device none keeps them';
    console.error(`note: the commands and bookkeeping of ${device} are left out; ${ways}`);
  }
  if (options.discover) printDiscovery(await turnDiscovery(client, options.workspace, true));
  else await noteMissingWorkspace(client, options.workspace);
}
