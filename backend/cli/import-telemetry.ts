import type { ImportReport } from '../contract/imports';
import { DEFAULT_TABLE } from '../files/choices';
import { count, quote } from '../files/report';
import type { TelemetryFile, TelemetryFlags } from '../files/telemetry-file';
import { columnTable } from './column-table';
import { printable } from './print-frame';

const MEASURES_SHOWN = 40;

function readingOf({ columns, measures }: ImportReport): string {
  const more = measures.length > MEASURES_SHOWN ? `and ${measures.length - MEASURES_SHOWN} more measures\n` : '';
  const measureTable =
    measures.length > 0 ? `\n${columnTable('measure', measures.slice(0, MEASURES_SHOWN))}${more}` : '';
  return columns.length > 0 ? `\n${columnTable('column', columns)}${measureTable}\n` : '';
}

function outcomeOf(report: ImportReport, { database, table = DEFAULT_TABLE, dryRun }: TelemetryFlags): string {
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

/** Prints how files of telemetry were read. Those of a folder mostly share their layout and partitions, which it shows once. */
export class TelemetryPrinter {
  /** The files that had bad rows. */
  faulty = 0;
  private readonly shownLayouts = new Set<string>();
  private readonly shownPartitions = new Set<string>();

  print(name: string, file: TelemetryFile, report: ImportReport): void {
    const readings = [...report.columns, ...report.measures].map(({ name, reading }) => [name, reading]);
    const layout = JSON.stringify(readings);
    const reading = this.shownLayouts.has(layout) ? '' : readingOf(report);
    this.shownLayouts.add(layout);
    process.stdout.write(`${name}: ${report.format}\n${reading}${outcomeOf(report, file.flags)}\n`);

    const partitions = (file.leftOut ?? []).filter((partition) => !this.shownPartitions.has(partition));
    for (const partition of partitions) this.shownPartitions.add(partition);
    const partitionNotices = partitions.map(
      (partition) => `left out the partition ${quote(partition)}; --as ${partition}=dimension keeps it`,
    );
    for (const notice of [...report.notices, ...partitionNotices]) console.error(`${name}: note: ${printable(notice)}`);
    const faults = faultsOf(report, file.listedRows);
    for (const fault of faults) console.error(`${name}: ${printable(fault)}`);
    if (faults.length > 0) this.faulty++;
  }
}
