// Usage: tsx scripts/build.ts [TARGET...]. With no name, every target is brought up to date.
import { backend } from './build/backend';
import { frontend } from './build/frontend';
import { relay } from './build/relay';
import { buildIfStale } from './build/target';

const targets = [backend, relay, ...frontend];
const names = process.argv.slice(2);

for (const name of names) {
  if (!targets.some((target) => target.name === name)) {
    throw new Error(`unknown target "${name}"; the targets are ${targets.map((target) => target.name).join(', ')}`);
  }
}
for (const target of targets) {
  if (names.length === 0 || names.includes(target.name)) await buildIfStale(target);
}
