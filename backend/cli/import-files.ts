import type { DiscoveryReport } from '../contract/discovery';
import { TwinscopeError } from '../contract/error';
import { count } from '../files/report';
import type { TelemetryFile } from '../files/telemetry-file';
import type { Client } from './client';
import { printDiscovery } from './discovery';
import { printModelReport } from './import-model';
import { TelemetryPrinter } from './import-telemetry';
import { sendFile } from './send-file';

/** Imports the files in turn and prints how each was read. Bad rows fail the command, after the good ones are stored. */
export async function importFiles(client: Client, files: readonly TelemetryFile[]): Promise<void> {
  const printer = new TelemetryPrinter();
  let discovery: DiscoveryReport | undefined;
  for (const [at, file] of files.entries()) {
    const name = file.path === '-' ? 'standard input' : file.path;
    const { database: workspaceId, ...flags } = file.flags;
    const place = files.length > 1 ? `${at + 1}/${files.length} ` : '';
    const report = await sendFile(client, file.path, { ...flags, workspaceId }, place).catch((error: unknown) => {
      const isOfFile = error instanceof TwinscopeError && (error.kind === 'invalid' || error.kind === 'limit');
      throw isOfFile ? new TwinscopeError(error.kind, `${name}: ${error.message}`) : error;
    });
    if (report.kind === 'telemetry') printer.print(name, file, report);
    else printModelReport(name, report, { workspace: workspaceId, dryRun: flags.dryRun });
    discovery = report.discovery;
  }
  if (discovery) printDiscovery(discovery);
  if (printer.faulty === 0) return;
  const what = `not all of ${files.length === 1 ? 'the file' : count(printer.faulty, 'file')}`;
  const advice = 'importing again after a fix adds what is missing';
  throw new TwinscopeError(
    'invalid',
    files[0]!.flags.dryRun ? `${what} can be imported` : `${what} was imported; ${advice}`,
  );
}
