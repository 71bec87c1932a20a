import { TwinscopeError } from './error';
import { findZone, type Zone } from './time-zone';

const DAY_MS = 86_400_000;
/** Intl takes no time beyond 8.64e15 ms. The store's years end long before this. */
const FARTHEST_MS = 8e15;

/** `UTC`, `+1`, `GMT-03:30` or `+0530`. */
const FIXED_OFFSET = /^(?:utc|gmt|z)?(?:([-+])(?:(\d\d?)(?::(\d\d))?|(\d\d)(\d\d)))?$/i;

function fixedZone(name: string): Pick<Zone, 'offsetAt'> | undefined {
  const match = name === '' ? null : FIXED_OFFSET.exec(name);
  if (!match) return undefined;
  const [, sign, hours = match[4] ?? 0, minutes = match[5] ?? 0] = match;
  const offset = (Number(hours) * 60 + Number(minutes)) * 60_000;
  return { offsetAt: () => (sign === '-' ? -offset : offset) };
}

/** The zone of `--timezone`: an IANA name or a fixed offset. */
export class TimeZone {
  private readonly zone: Pick<Zone, 'offsetAt'>;

  constructor(readonly name: string) {
    const zone = fixedZone(name) ?? findZone(name);
    if (!zone) {
      const advice = 'use a name such as Europe/Berlin or America/Chicago, or an offset such as +01:00';
      throw new TwinscopeError('invalid', `unknown --timezone ${JSON.stringify(name.slice(0, 80))}; ${advice}`);
    }
    this.zone = zone;
  }

  /** The epoch seconds at which the clocks showed this time: none where they skipped it, two where they went back. */
  instantsOf(wallSeconds: number): number[] {
    const { zone } = this;
    const wall = wallSeconds * 1000;
    if (!(Math.abs(wall) < FARTHEST_MS)) return [wallSeconds];
    // No zone is a day or more from UTC, so these are the only offsets that can apply.
    const before = zone.offsetAt(wall - DAY_MS);
    const after = zone.offsetAt(wall + DAY_MS);
    if (before === after) return [(wall - before) / 1000];
    return [before, after]
      .filter((offset) => zone.offsetAt(wall - offset) === offset)
      .map((offset) => (wall - offset) / 1000);
  }
}
