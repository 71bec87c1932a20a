import type { FileReport } from '../../../backend/contract/imports';
import type { DataSpan } from '../../../backend/contract/lookups';
import type { DataSource } from '../../data-source/data-source';
import { viewOf, type View } from '../url-state';
import { viewOfChart } from '../views';

function spanOfReports(reports: readonly FileReport[]): DataSpan | undefined {
  const texts = reports.flatMap((report) => (report.kind === 'telemetry' ? [report.earliest, report.latest] : []));
  const times = texts.flatMap((text) => (text === undefined ? [] : Date.parse(text)));
  return times.length > 0 ? { from: Math.min(...times), to: Math.max(...times) } : undefined;
}

/** A chart of what was imported, over all of its time; without readings, the workspace and an empty query. */
export async function viewAfterImport(
  dataSource: DataSource,
  workspaceId: string,
  reports: readonly FileReport[],
): Promise<View> {
  const span = spanOfReports(reports);
  const blank = viewOf('');
  const view = { ...blank, timeZone: viewOf(location.hash).timeZone, query: { ...blank.query, workspaceId } };
  // The import has worked, whether or not a chart of it can be found.
  const reply = await dataSource.lookup('first-chart', { workspaceId, ...span }).catch(() => undefined);
  return reply?.chart ? viewOfChart(reply.chart, view, span !== undefined) : view;
}
