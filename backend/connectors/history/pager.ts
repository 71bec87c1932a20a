import { createHash } from 'node:crypto';
import { z } from 'zod';
import { MAX_TIME, nanosPerUnit } from '../../contract/time';
import { taggedValue } from '../declared-type';
import { referenceTo } from '../reference';
import { interpolatedPages } from './interpolation';
import { foreignPosition, type HistoryPage, type HistoryRequest } from './request';
import type { PagedSeries, SeriesCursor } from './selection';
import { storedPages, type OpenSeries, type Paging, type PointSource, type SeriesPage } from './series-page';

/** So many series are paged side by side; where each stands must fit a token of 17,880 characters. */
const SERIES_AT_ONCE = 200;

/** The keys that bound the series being paged, and where the unfinished ones among them go on. */
const position = z.object({
  first: z.string(),
  last: z.string(),
  open: z.array(z.tuple([z.string(), z.string(), z.int()])),
});

type Position = z.output<typeof position>;

function digestOf(key: string): string {
  return createHash('sha256').update(key).digest('base64url').slice(0, 10);
}

function resumed(selection: SeriesCursor, { first, last, open }: Position): (PagedSeries & OpenSeries)[] {
  const resumes = new Map(open.map(([digest, time, skip]) => [digest, { time: BigInt(time), skip }]));
  const found = [];
  for (const series of selection(first)) {
    if (series.key > last) break;
    const resume = resumes.get(digestOf(series.key));
    if (resume) found.push({ ...series, resume });
  }
  return found;
}

function following(selection: SeriesCursor, last: string, count: number): PagedSeries[] {
  const found: PagedSeries[] = [];
  for (const series of selection(last)) {
    if (series.key > last) found.push(series);
    if (found.length === count) break;
  }
  return found;
}

function seriesPagesOf(
  source: PointSource,
  request: HistoryRequest,
  open: readonly OpenSeries[],
  paging: Paging,
): Promise<SeriesPage[]> {
  if (!request.interpolation) return storedPages(source, open, paging);
  const step = BigInt(request.interpolation.intervalInSeconds ?? 1) * nanosPerUnit.SECONDS;
  return interpolatedPages(source, open, paging, { origin: request.start.time, step });
}

/**
 * A page of history from any reader. Its position holds times rather than offsets, so that pages neither repeat nor
 * skip points while data and entities are added.
 */
export async function historyPage(
  source: PointSource,
  request: HistoryRequest,
  selection: SeriesCursor,
): Promise<HistoryPage> {
  const { start, end, maxResults: size } = request;
  const order = request.orderByTime === 'ASCENDING' ? 'ascending' : 'descending';
  const range = { from: start.time < 0n ? 0n : start.time, to: end.time > MAX_TIME ? MAX_TIME : end.time - 1n };
  if (range.from > range.to) return { series: [] };
  const beginning = { time: order === 'ascending' ? range.from : range.to, skip: 0 };

  let at: Position = { first: '', last: '', open: [] };
  if (request.position !== undefined) {
    const parsed = position.safeParse(request.position);
    if (!parsed.success) throw foreignPosition();
    at = parsed.data;
  }
  // Series without data are passed over, so that no page but the last is empty.
  for (;;) {
    let { first, last } = at;
    let open = resumed(selection, at);
    if (open.length === 0) {
      const fresh = following(selection, last, SERIES_AT_ONCE);
      if (fresh.length === 0) return { series: [] };
      open = fresh.map((each) => ({ ...each, resume: beginning }));
      [first, last] = [fresh[0]!.key, fresh.at(-1)!.key];
    }
    const pages = await seriesPagesOf(source, request, open, { range, order, size });
    at = {
      first,
      last,
      open: pages.flatMap(({ resume }, place): Position['open'] =>
        resume ? [[digestOf(open[place]!.key), String(resume.time), resume.skip]] : [],
      ),
    };
    const page = pages.flatMap(({ kind, samples }, place) => {
      const { read } = open[place]!;
      const values = samples.map(({ time, value }) => ({ time, value: taggedValue(value, kind, read.property) }));
      return values.length > 0 ? [{ reference: referenceTo(read), values }] : [];
    });
    const hasMore = at.open.length > 0 || following(selection, last, 1).length > 0;
    if (page.length > 0 || !hasMore) return { series: page, next: hasMore ? at : undefined };
  }
}
