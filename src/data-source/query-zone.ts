import type { DataQueryRequest } from '@grafana/data';
import { remembered } from '../../backend/contract/maps';
import { findZone } from '../../backend/contract/time-zone';
import type { Resolve } from './references';
import type { SavedQuery } from './saved-query';

const DAY_MS = 86_400_000;
const MINUTE_MS = 60_000;

/** `Etc/GMT+12` to `Etc/GMT-14`, which Intl does not list. */
const fixedZones = Array.from({ length: 27 }, (_, at) => (at < 12 ? `Etc/GMT+${12 - at}` : `Etc/GMT-${at - 12}`));

const standIns = new Map<string | undefined, string>();

/** The first zone whose clocks agree with the browser's on each day of the past year and the next. */
function zoneWithBrowserClock(): string {
  const days = Array.from({ length: 730 }, (_, at) => Date.now() + (at - 365) * DAY_MS);
  const agrees = (name: string): boolean =>
    days.every((ms) => findZone(name)?.offsetAt(ms) === -new Date(ms).getTimezoneOffset() * MINUTE_MS);
  return ['UTC', ...fixedZones, ...Intl.supportedValuesOf('timeZone')].find(agrees) ?? 'UTC';
}

/** A browser may report `EST5EDT`, `+05:30`, `Etc/Unknown` or nothing, all of which the backend refuses. */
export function browserZone(): string {
  const reported = Intl.DateTimeFormat().resolvedOptions().timeZone as string | undefined;
  return reported && findZone(reported) ? reported : remembered(standIns, reported, zoneWithBrowserClock);
}

/** The IANA name for a zone as Grafana names it. */
export function ianaZone(grafanaZone: string | undefined): string {
  const isBrowsers = grafanaZone === 'browser' || grafanaZone === Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (!grafanaZone || isBrowsers) return browserZone();
  return grafanaZone === 'utc' ? 'UTC' : grafanaZone;
}

/** The zone of the open dashboard, by Grafana's built-in variable, if there is a dashboard. */
export function dashboardZone(resolve: Resolve): string | undefined {
  const [zone] = resolve('${__timezone}')?.values ?? [];
  return zone && ianaZone(zone);
}

/** The request with its own zone in each query that follows the dashboard's. */
export function withRequestZone(request: DataQueryRequest<SavedQuery>): DataQueryRequest<SavedQuery> {
  const targets = request.targets.map((query) =>
    query.followsDashboardTimezone
      ? { ...query, timezone: ianaZone(request.timezone), followsDashboardTimezone: undefined }
      : query,
  );
  return { ...request, targets };
}
