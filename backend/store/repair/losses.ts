import { MAX_TIME, splitNanos } from '../../contract/time';
import type { Schema } from '../catalog/schema';
import type { SeriesKey, StoredRow } from '../catalog/series-key';
import type { LostPart } from '../segments/salvage';
import { decodeRows } from '../write/row-codec';
import type { Loss } from './damage';

const [LAST_MS] = splitNanos(MAX_TIME);

/** What a part of a segment may hold, as far as the catalogue tells. */
export function lossesInPart({ firstKey, lastKey, fromMs, toMs, rows }: LostPart, { index }: Schema): Loss[] {
  const losses: Loss[] = [];
  for (let id = firstKey; id <= lastKey; id++) {
    const seriesKey = index.byId.get(id);
    if (!seriesKey || seriesKey.sealedMs < fromMs) continue;
    losses.push({ seriesKey, fromMs, toMs: Math.min(toMs, seriesKey.sealedMs), rows });
  }
  return losses;
}

/** The rows of a damaged journal entry, up to the first that makes no sense. */
function* legibleRows(entry: Uint8Array, schema: Schema): Iterable<StoredRow> {
  try {
    for (const row of decodeRows(entry, schema)) {
      if (!Number.isInteger(row.ms) || row.ms < 0 || row.ms > LAST_MS) return;
      yield row;
    }
  } catch {
    // Garbled bytes name an unknown series key, or run past their end.
  }
}

/** What damaged journal entries seem to have held. */
export function lossesInEntries(entries: readonly Uint8Array[], schema: Schema): Loss[] {
  const losses = new Map<SeriesKey, Loss>();
  for (const entry of entries) {
    for (const { seriesKey, ms } of legibleRows(entry, schema)) {
      const { fromMs = ms, toMs = ms } = losses.get(seriesKey) ?? {};
      losses.set(seriesKey, { seriesKey, fromMs: Math.min(fromMs, ms), toMs: Math.max(toMs, ms) });
    }
  }
  return [...losses.values()];
}
