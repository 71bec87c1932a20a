import { dateMath, isDateTime, type RawTimeRange } from '@grafana/data';
import { findZone } from '../../backend/contract/time-zone';
import type { SavedQuery } from '../data-source/saved-query';

/** What a link to the page restores. Times are `now-1h` and the like, or ISO 8601. */
export interface View {
  readonly query: SavedQuery;
  readonly from: string;
  readonly to: string;
  /** As a dashboard has it: `browser`, `utc` or an IANA name. */
  readonly timeZone: string;
}

const start: View = { query: { refId: 'A', queryType: 'history' }, from: 'now-3h', to: 'now', timeZone: 'browser' };

export function timesOf({ from, to }: RawTimeRange): Pick<View, 'from' | 'to'> {
  const text = (time: RawTimeRange['from']): string => (isDateTime(time) ? time.toISOString() : time);
  return { from: text(from), to: text(to) };
}

function queryOf(json: string | null): SavedQuery {
  try {
    const parsed: unknown = JSON.parse(json ?? '');
    if (typeof parsed === 'object' && parsed !== null) return { ...parsed, refId: 'A' };
  } catch {
    // A damaged link opens an empty query.
  }
  return start.query;
}

/** The view is in the fragment, which no server or proxy logs. */
export function viewOf(hash: string): View {
  const parameters = new URLSearchParams(hash.slice(1));
  const time = (name: 'from' | 'to'): string => {
    const text = parameters.get(name);
    return text && dateMath.isValid(text) ? text : start[name];
  };
  const zone = parameters.get('timezone');
  const timeZone = zone && findZone(zone) ? zone : start.timeZone;
  return { query: queryOf(parameters.get('query')), from: time('from'), to: time('to'), timeZone };
}

export function hasQuery(hash: string): boolean {
  return new URLSearchParams(hash.slice(1)).has('query');
}

export function hashOf({ query, from, to, timeZone }: View): string {
  return `#${new URLSearchParams({ query: JSON.stringify({ ...query, refId: undefined }), from, to, timezone: timeZone })}`;
}
