import type { Command } from 'commander';
import { Client, withServerOptions, type ServerAddress } from '../client';
import { printDiscovery, turnDiscovery } from '../discovery';

interface DiscoverFlags extends ServerAddress {
  readonly workspace: string;
  readonly off?: boolean;
}

export function addDiscoverCommand(program: Command): void {
  withServerOptions(program.command('discover'))
    .description('give every stored series a place in the twin, now and from now on')
    .requiredOption('--workspace <W>', 'the workspace, which is also the name of the database')
    .option('--off', 'stop discovering; what was found stays')
    .action(async (flags: DiscoverFlags) => {
      printDiscovery(await turnDiscovery(new Client(flags), flags.workspace, !flags.off));
    });
}
