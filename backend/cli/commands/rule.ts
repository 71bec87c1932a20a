import type { Command } from 'commander';

export function addRuleCommand(_program: Command): void {}
