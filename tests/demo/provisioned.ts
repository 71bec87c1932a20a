import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { root } from '../support/paths';

/** The files of one folder under provisioning/, parsed. YAML's parser reads JSON too. */
function filesIn(folder) {
  const entries = readdirSync(path.join(root, 'provisioning', folder), { withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => parse(readFileSync(path.join(entry.parentPath, entry.name), 'utf8')));
}

export const dataSource = filesIn('datasources')[0].datasources[0];
export const providers = filesIn('dashboards').flatMap((file) => file.providers);
export const dashboards = filesIn('dashboards/twinscope');
export const ruleGroups = filesIn('alerting').flatMap((file) => file.groups);
export const rules = ruleGroups.flatMap((group) => group.rules);
