import type { PropertyRead } from '../../connectors/history-reader';
import type { Notice } from '../../contract/frame';
import { formatIsoTime, nanosOf } from '../../contract/time';
import { zoneNamed } from '../../contract/time-zone';

export function warning(text: string): Notice {
  return { severity: 'warning', text };
}

export function remark(text: string): Notice {
  return { severity: 'info', text };
}

/** `Power of Pump 1`, with `and 3 more series` where there are several. */
export function nameSeries([first, ...others]: readonly PropertyRead[]): string {
  const more = others.length > 0 ? ` and ${others.length} more series` : '';
  return `${first!.property.propertyName} of ${first!.entity.entityName}${more}`;
}

/** A time in ISO 8601, on the clocks of a zone if one is given. */
export function nameTime(time: number, timezone?: string): string {
  const ms = Math.floor(time);
  const minutes = timezone === undefined ? 0 : Math.round(zoneNamed(timezone).offsetAt(ms) / 60_000);
  const wall = formatIsoTime(nanosOf(ms + minutes * 60_000));
  if (minutes === 0) return wall;
  const offset = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  return wall.replace('Z', `${minutes > 0 ? '+' : '-'}${offset}`);
}
