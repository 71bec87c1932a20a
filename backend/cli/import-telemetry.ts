import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { SingleBar } from 'cli-progress';
import { messageOf, TwinscopeError } from '../contract/error';
import type { ColumnReport, FileEvent, ImportReport } from '../contract/imports';
import { count, quote } from '../files/report';
import type { TelemetryFile, TelemetryFlags } from '../files/telemetry-file';
import type { Client } from './client';
import { formatTable, printable } from './print-frame';

const MEASURES_SHOWN = 40;
const EXAMPLE_LENGTH = 36;
const BAR_STEPS = 1000;

type ShowProgress = (stage: string, done: number) => void;

async function* contentOf(file: string, show: ShowProgress): AsyncIterable<Buffer> {
  try {
    const size = file === '-' ? 0 : (await stat(file)).size;
    let sent = 0;
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file, { highWaterMark: 1024 * 1024 })) {
      yield chunk as Buffer;
      sent += (chunk as Buffer).length;
      show('sending', size && sent / size);
    }
  } catch (error) {
    throw new TwinscopeError('invalid', `cannot be read: ${messageOf(error)}`);
  }
}

async function send(client: Client, { path, flags }: TelemetryFile, show: ShowProgress): Promise<ImportReport> {
  const query = new URLSearchParams({ progress: 'true' });
  for (const [name, value] of Object.entries(flags)) {
    for (const item of [value ?? []].flat()) query.append(name, String(item));
  }
  const body = Readable.from(contentOf(path, show), { objectMode: false });
  const reply = await client.send('POST', `/api/import/telemetry?${query}`, body).finally(() => body.destroy());
  try {
    for await (const line of createInterface({ input: reply })) {
      const event = JSON.parse(line) as FileEvent<ImportReport>;
      if ('report' in event) return event.report;
      if ('error' in event) throw new TwinscopeError(event.error.kind, event.error.message);
      show(event.progress.stage, event.progress.done);
    }
  } catch (error) {
    if (error instanceof TwinscopeError) throw error;
  }
  throw new TwinscopeError('unavailable', 'the server stopped before it was done; import again to store the rest');
}

/** The bar shows on a terminal only. */
async function sendWithBar(client: Client, file: TelemetryFile, place: string): Promise<ImportReport> {
  const bar = new SingleBar({ format: `${place}{stage} [{bar}] {percentage}%`, clearOnComplete: true, linewrap: true });
  bar.start(BAR_STEPS, 0, { stage: 'sending' });
  try {
    return await send(client, file, (stage, done) => bar.update(Math.round(done * BAR_STEPS), { stage }));
  } finally {
    bar.stop();
  }
}

function tableOf(heading: string, reports: readonly ColumnReport[]): string {
  const rows = reports.map(({ name, example, reading, change }) => [
    name,
    example.slice(0, EXAMPLE_LENGTH),
    reading,
    change,
  ]);
  const table = formatTable(
    [heading, 'example', 'read as', 'to change it'],
    rows.map((row) => row.map(printable)),
  );
  return `${table}\n`;
}

function readingOf({ columns, measures }: ImportReport): string {
  const more = measures.length > MEASURES_SHOWN ? `and ${measures.length - MEASURES_SHOWN} more measures\n` : '';
  const measureTable = measures.length > 0 ? `\n${tableOf('measure', measures.slice(0, MEASURES_SHOWN))}${more}` : '';
  return columns.length > 0 ? `\n${tableOf('column', columns)}${measureTable}\n` : '';
}

function outcomeOf(report: ImportReport, { database, table, dryRun }: TelemetryFlags): string {
  const { rows, records, earliest, latest, stored, replaced, unchanged, refusedCount } = report;
  const read = `${count(rows, 'row')} gave ${count(records, 'record')}${earliest ? `, from ${earliest} to ${latest}` : ''}.`;
  const refused = refusedCount > 0 ? `, ${refusedCount.toLocaleString('en-US')} refused` : '';
  if (dryRun) return `${read}\nDry run: nothing was written${refused}.`;
  const amounts = Object.entries({ stored, replaced, unchanged }).flatMap(([outcome, amount]) =>
    amount === undefined ? [] : `${amount.toLocaleString('en-US')} ${outcome}`,
  );
  return `${read}\n${database}.${table}: ${amounts.join(', ')}${refused}.`;
}

function faultsOf({ refused, refusedCount, counts, rows }: ImportReport, listedRows: number | undefined): string[] {
  const faults = refused.map(({ line, reason }) => `${counts} ${line}: ${reason}`);
  if (refusedCount > refused.length) faults.push(`and ${refusedCount - refused.length} more were refused`);
  if (listedRows !== undefined && listedRows !== rows) {
    faults.push(`the manifest lists ${count(listedRows, 'row')}, but the file has ${rows}`);
  }
  return faults;
}

/** Imports the files in turn and prints how each was read. Bad rows fail the command, after the good ones are stored. */
export async function importTelemetry(client: Client, files: readonly TelemetryFile[]): Promise<void> {
  // The files of a folder mostly share their layout and partitions, which are shown once.
  const shownLayouts = new Set<string>();
  const shownPartitions = new Set<string>();
  let faulty = 0;
  for (const [at, file] of files.entries()) {
    const name = file.path === '-' ? 'standard input' : file.path;
    const report = await sendWithBar(client, file, files.length > 1 ? `${at + 1}/${files.length} ` : '').catch(
      (error: unknown) => {
        const isOfFile = error instanceof TwinscopeError && (error.kind === 'invalid' || error.kind === 'limit');
        throw isOfFile ? new TwinscopeError(error.kind, `${name}: ${error.message}`) : error;
      },
    );
    const readings = [...report.columns, ...report.measures].map(({ name, reading }) => [name, reading]);
    const layout = JSON.stringify(readings);
    const reading = shownLayouts.has(layout) ? '' : readingOf(report);
    shownLayouts.add(layout);
    process.stdout.write(`${name}: ${report.format}\n${reading}${outcomeOf(report, file.flags)}\n`);

    const partitions = (file.leftOut ?? []).filter((partition) => !shownPartitions.has(partition));
    for (const partition of partitions) shownPartitions.add(partition);
    const partitionNotices = partitions.map(
      (partition) => `left out the partition ${quote(partition)}; --as ${partition}=dimension keeps it`,
    );
    for (const notice of [...report.notices, ...partitionNotices]) console.error(`${name}: note: ${printable(notice)}`);
    const faults = faultsOf(report, file.listedRows);
    for (const fault of faults) console.error(`${name}: ${printable(fault)}`);
    if (faults.length > 0) faulty++;
  }
  if (faulty === 0) return;
  const what = `not all of ${files.length === 1 ? 'the file' : count(faulty, 'file')}`;
  const advice = 'importing again after a fix adds what is missing';
  throw new TwinscopeError(
    'invalid',
    files[0]!.flags.dryRun ? `${what} can be imported` : `${what} was imported; ${advice}`,
  );
}
