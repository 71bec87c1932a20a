import { dateTimeFormat } from '@grafana/data';
import type { FileReport, ModelReport, TelemetryReport } from '../../../backend/contract/imports';
import { counted } from '../counted';

function modelSummary({ entities, relationships }: ModelReport): string {
  const { created, updated, unchanged } = entities;
  const changes = Object.entries({ new: created, changed: updated, unchanged }).filter(([, count]) => count > 0);
  const kinds = changes.map(([word, count]) => `${count.toLocaleString('en')} ${word}`).join(', ');
  const edges = Object.values(relationships).reduce((sum, count) => sum + count, 0);
  const parts = [counted(created + updated + unchanged, 'entity', 'entities') + (kinds && ` (${kinds})`)];
  return [...parts, ...(edges > 0 ? [counted(edges, 'relationship')] : [])].join(' and ');
}

function telemetrySummary(report: TelemetryReport, isImported: boolean): string {
  const { rows, records, gaps = 0, earliest, latest, stored, replaced = 0, unchanged } = report;
  const clock = (time: string): string => dateTimeFormat(Date.parse(time), { timeZone: 'utc' });
  const span = earliest && latest ? `, from ${clock(earliest)} to ${clock(latest)} UTC` : '';
  const read = `${counted(records, 'reading')}${gaps > 0 ? ` and ${counted(gaps, 'gap')}` : ''} in ${counted(rows, 'row')}`;
  if (!isImported) return read + span;
  const fates = Object.entries({ stored, replaced, 'there already': unchanged }).filter(([, count]) => count > 0);
  return [
    read + span,
    fates.map(([word, count]) => `${count.toLocaleString('en')} ${word}`).join(', ') || 'none stored',
  ].join('; ');
}

/** What a file holds, or what became of it, in one line. */
export function summaryOf(report: FileReport, isImported: boolean): string {
  return report.kind === 'telemetry' ? telemetrySummary(report, isImported) : modelSummary(report);
}

export function noticesOf({ notices, discovery }: FileReport): string[] {
  return [...notices, ...(discovery?.notices ?? [])];
}

/** Whether an import has something to tell that its dry run could not, or has left something out. */
export function needsAttention(report: FileReport): boolean {
  return (report.kind === 'telemetry' && report.refusedCount > 0) || Boolean(report.discovery?.notices.length);
}
