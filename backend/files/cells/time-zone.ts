import { FixedOffsetZone, IANAZone, type Zone } from 'luxon';
import { TwinscopeError } from '../../contract/error';
import { quote } from '../report';

const DAY_SECONDS = 86_400;
/** Clocks change on a quarter of an hour. */
const STEP_SECONDS = 900;
const MOST_REMEMBERED = 100_000;

function zoneNamed(name: string): Zone {
  const offset = /^(?:utc|gmt|z)?([-+]\d\d?(?::?\d\d)?)?$/i.exec(name);
  const fixed = offset && FixedOffsetZone.parseSpecifier(`utc${offset[1]?.replace(/^(.\d\d)(\d\d)$/, '$1:$2') ?? ''}`);
  if (fixed && name !== '') return fixed;
  // ICU also takes abbreviations, but reads BST as Bangladesh and EST as a zone with no summer time.
  if (/\/|^[CEW]ET$/i.test(name) && IANAZone.isValidZone(name)) return IANAZone.create(name);
  throw new TwinscopeError(
    'invalid',
    `unknown --timezone ${quote(name)}; use a name such as Europe/Berlin or America/Chicago, or an offset such as +01:00`,
  );
}

/** Turns wall-clock times into instants. It remembers offsets, since each costs Intl some microseconds. */
export class TimeZone {
  private readonly zone: Zone;
  private readonly offsets = new Map<number, number>();

  constructor(readonly name: string) {
    this.zone = zoneNamed(name);
  }

  /** The epoch seconds at which the clocks showed this time: none where they skipped it, two where they went back. */
  instantsOf(local: number): number[] {
    const midnight = Math.floor(local / DAY_SECONDS) * DAY_SECONDS;
    const before = this.offsetAt(midnight - DAY_SECONDS);
    const after = this.offsetAt(midnight + 2 * DAY_SECONDS);
    if (before === after) return [local - before];
    return [before, after].filter((offset) => this.offsetAt(local - offset) === offset).map((offset) => local - offset);
  }

  private offsetAt(seconds: number): number {
    const step = Math.floor(seconds / STEP_SECONDS);
    let offset = this.offsets.get(step);
    if (offset === undefined) {
      if (this.offsets.size >= MOST_REMEMBERED) this.offsets.clear();
      this.offsets.set(step, (offset = Math.round(this.zone.offset(step * STEP_SECONDS * 1000) * 60)));
    }
    return offset;
  }
}
