import type { DiscoveryReport } from '../contract/discovery';
import type { Client } from './client';
import { printable } from './print-frame';

export function turnDiscovery(client: Client, workspaceId: string, isOn: boolean): Promise<DiscoveryReport> {
  const parameters = new URLSearchParams({ workspaceId, isOn: String(isOn) });
  return client.json<DiscoveryReport>('POST', `/api/discovery?${parameters.toString()}`);
}

function outcomeOf({ isOn, entities, newEntities, properties }: DiscoveryReport): string {
  if (!isOn) return 'discovery is off. What it has found stays.';
  if (properties === 0) return 'discovery is on. Series will appear as they arrive.';
  const owners = entities === 1 ? '1 entity' : `${entities.toLocaleString('en-US')} entities`;
  const made = newEntities > 0 ? `, of which it made ${newEntities.toLocaleString('en-US')}` : '';
  return `discovery has ${properties.toLocaleString('en-US')} series on ${owners}${made}.`;
}

export function printDiscovery(report: DiscoveryReport): void {
  process.stdout.write(`${report.workspaceId}: ${outcomeOf(report)}\n`);
  for (const notice of report.notices) console.error(`note: ${printable(notice)}`);
}
