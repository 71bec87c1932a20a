import React, { type ReactElement } from 'react';
import { findZone } from '../../backend/contract/time-zone';
import { hasVariable } from '../data-source/references';
import type { SavedQuery } from '../data-source/saved-query';
import { EditorField } from './layout';
import type { Option } from './options';
import type { PartProps } from './part';
import { among, Picker, type Search } from './picker';
import { NO_ZONE, type Place } from './saved-zone';

const FOLLOW = 'dashboard';
const NONE = 'none';

function followLabel({ zone }: Place): string {
  return `Dashboard (${zone})`;
}

export function zoneLabel({ timezone, followsDashboardTimezone }: SavedQuery, place: Place): string {
  return followsDashboardTimezone ? followLabel(place) : timezone || 'None (UTC)';
}

/** Searches the zones, with `first` ahead of the others. */
export function zoneSearch(first: string): Search {
  return (typed) => {
    const names = new Set([first, 'UTC', ...Intl.supportedValuesOf('timeZone')]);
    const text = typed.trim().replaceAll(' ', '_');
    // Intl lists one name of each zone, which may be Asia/Calcutta and not Asia/Kolkata.
    const isOtherName = findZone(text) && ![...names].some((name) => name.toLowerCase() === text.toLowerCase());
    return among([...(isOtherName ? [text] : []), ...names].map((value) => ({ value })))(text);
  };
}

function choiceSearch(place: Place): Search {
  if (place.isAlertRule) return zoneSearch(place.zone);
  const follow: Option = {
    value: FOLLOW,
    label: followLabel(place),
    description: 'Follows the dashboard',
  };
  const none: Option = {
    value: NONE,
    label: 'None (UTC)',
    description: 'Weeks begin on Thursday',
  };
  return async (typed) => {
    const text = typed.trim();
    const zones = (await zoneSearch(place.zone)(text)).items;
    const items = text ? [...zones, ...(await among([follow, none])(text)).items] : [follow, ...zones, none];
    return { items, more: false };
  };
}

function choiceOf(value: string | undefined): Partial<SavedQuery> {
  if (value === FOLLOW) return { followsDashboardTimezone: true };
  return { followsDashboardTimezone: undefined, timezone: value === NONE ? NO_ZONE : value };
}

export function ZoneField({ query, place, apply }: PartProps): ReactElement {
  const { timezone, followsDashboardTimezone } = query;
  const value = followsDashboardTimezone ? FOLLOW : timezone || NONE;
  const hint = 'Days, weeks, months and shifts follow this zone’s clocks.';
  return (
    <EditorField
      label="Time zone"
      hint={place.isAlertRule ? `${hint} An alert rule has no dashboard to take it from.` : hint}
    >
      <Picker
        required
        noCustomValue
        minWidth={28}
        search={choiceSearch(place)}
        labels={new Map([[value, zoneLabel(query, place)]])}
        invalid={value === timezone && !findZone(value) && !hasVariable(value)}
        value={value}
        onChange={(chosen) => apply(choiceOf(chosen))}
      />
    </EditorField>
  );
}
