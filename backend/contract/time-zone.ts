import { TwinscopeError } from './error';
import { remembered } from './maps';
import { nearestName } from './suggest';

const DAY_MS = 86_400_000;
const MOST_DAYS_REMEMBERED = 100_000;
const EXAMPLES = 'use an IANA name such as Europe/Berlin, America/Chicago or UTC';

/** A moment at which a zone's clocks change. */
export interface ClockChange {
  /** Epoch milliseconds. */
  readonly at: number;
  /** The offsets from UTC before it and from it on, in milliseconds. */
  readonly before: number;
  readonly after: number;
}

/** An IANA time zone. A wall time is what its clocks show, as the epoch milliseconds of that reading in UTC. */
export class Zone {
  private readonly format: Intl.DateTimeFormat;
  /** Intl takes microseconds for each offset, so it is asked once for each UTC day, and where that shows a change. */
  private readonly days = new Map<number, { readonly offset: number; readonly change?: ClockChange }>();

  constructor(readonly name: string) {
    this.format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** What the clocks are ahead of UTC at an instant, in milliseconds. */
  offsetAt(ms: number): number {
    const { offset, change } = this.dayOf(ms);
    return change && ms >= change.at ? change.after : offset;
  }

  /** The changes after `from` and up to `to`. */
  changesBetween(from: number, to: number): ClockChange[] {
    const changes: ClockChange[] = [];
    for (let day = Math.floor(from / DAY_MS); day * DAY_MS < to; day++) {
      const { change } = this.dayOf(day * DAY_MS);
      if (change && from < change.at && change.at <= to) changes.push(change);
    }
    return changes;
  }

  /** The first instant at which the clocks show a wall time, or at which they jump past it. */
  instantOf(wall: number): number {
    const [change] = this.changesBetween(wall - DAY_MS, wall + DAY_MS);
    if (!change) return wall - this.offsetAt(wall);
    return wall - change.before < change.at ? wall - change.before : Math.max(change.at, wall - change.after);
  }

  private dayOf(ms: number): { readonly offset: number; readonly change?: ClockChange } {
    if (this.days.size > MOST_DAYS_REMEMBERED) this.days.clear();
    const day = Math.floor(ms / DAY_MS);
    return remembered(this.days, day, () => {
      let [early, late] = [day * DAY_MS, (day + 1) * DAY_MS];
      const [before, after] = [this.askIntl(early), this.askIntl(late)];
      if (before === after) return { offset: before };
      while (late - early > 1) {
        const middle = Math.floor((early + late) / 2);
        if (this.askIntl(middle) === before) early = middle;
        else late = middle;
      }
      return { offset: before, change: { at: late, before, after } };
    });
  }

  private askIntl(ms: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(this.format.format(ms)) ?? [];
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '-' ? 0 - size : size;
  }
}

const zones = new Map<string, Zone>();

/** ICU also takes abbreviations, but reads BST as Bangladesh and EST as a zone with no summer time. */
const ZONE_NAME = /\/|^(?:UTC|GMT|[CEW]ET)$/i;

export function findZone(name: string): Zone | undefined {
  if (!ZONE_NAME.test(name)) return undefined;
  try {
    return remembered(zones, name.toLowerCase(), () => new Zone(name));
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Says that a name is no zone, and what to write instead. A city alone, or with a slip, is recognised. */
export function unknownZoneMessage(name: string): string {
  const known = Intl.supportedValuesOf('timeZone');
  const city = name.split('/').at(-1)!.replaceAll(' ', '_').toLowerCase();
  const near = known.find((zone) => zone.toLowerCase().endsWith(`/${city}`)) ?? nearestName(name, known);
  return `unknown time zone ${JSON.stringify(name.slice(0, 80))}; ${near ? `did you mean "${near}"? Otherwise ` : ''}${EXAMPLES}`;
}

export function zoneNamed(name: string): Zone {
  const zone = findZone(name);
  if (zone) return zone;
  throw new TwinscopeError('invalid', unknownZoneMessage(name));
}
