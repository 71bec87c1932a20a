import { selectsAnything, typeOf, type SavedQuery } from '../data-source/saved-query';

/** Where the editor is open. */
export interface Place {
  /** The IANA zone of the dashboard, or where there is none, of the browser. */
  readonly zone: string;
  /** Grafana's server runs an alert rule, and knows no dashboard's zone. */
  readonly isAlertRule: boolean;
}

/** Saves "no zone" as a choice. The backend takes an empty string for an absent field. */
export const NO_ZONE = '';

function isNew(query: SavedQuery): boolean {
  return query.timezone === undefined && !selectsAnything(query);
}

/** A history query as it is to be saved here. A new one follows the dashboard, and one that follows names its zone too. */
export function withSavedZone(query: SavedQuery, { zone, isAlertRule }: Place): SavedQuery {
  if (typeOf(query) !== 'history' || !(query.followsDashboardTimezone || isNew(query))) return query;
  return isAlertRule
    ? { ...query, timezone: query.timezone || zone, followsDashboardTimezone: undefined }
    : { ...query, timezone: zone, followsDashboardTimezone: true };
}

/** Keeps a query that has no zone from passing for new while its selection is being replaced. */
export function keepingNoZone(edited: SavedQuery): SavedQuery {
  return typeOf(edited) === 'history' && isNew(edited) ? { ...edited, timezone: NO_ZONE } : edited;
}
