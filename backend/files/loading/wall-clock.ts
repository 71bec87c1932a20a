import { BadRow } from '../cells/bad-row';
import type { TimeZone } from '../../contract/clock-zone';
import { checkStorable, compareTimes, type Time } from '../cells/times';
import { offsetsOf, offsetText, unclearZoneReason, usualOffsetOf } from '../cells/zone-names';
import type { ImportOptions } from '../options';
import { count, quote } from '../report';

/** Whether the times of one series have gone up or down so far. */
interface Trend {
  last: Time;
  rises: boolean;
  falls: boolean;
}

/** Places times that carry no offset. The order of a series' rows tells the two passes of a repeated hour apart. */
export class WallClock {
  private readonly trends = new Map<object, Trend>();
  /** The abbreviations that were read with no zone to go by, with their offsets. */
  private readonly assumed = new Map<string, number>();
  private takenAsUtc = 0;
  private placedByOrder = 0;

  constructor(
    private readonly zone: TimeZone | undefined,
    private readonly repeatedHour: ImportOptions['repeatedHour'],
  ) {}

  get notices(): string[] {
    const notices = [];
    if (this.takenAsUtc > 0) {
      notices.push(`read ${count(this.takenAsUtc, 'time')} without an offset as UTC; for local times, give --timezone`);
    }
    for (const [abbreviation, offset] of this.assumed) {
      const others = offsetsOf(abbreviation).slice(1).map(offsetText).join(' or ');
      notices.push(
        `read the zone ${abbreviation} as ${offsetText(offset)}${others && `; where it is ${others}, give --timezone`}`,
      );
    }
    if (this.placedByOrder > 0) {
      const times = count(this.placedByOrder, 'time');
      notices.push(
        `placed ${times} in the hour that clocks repeat by the order of the rows; --repeated-hour changes that`,
      );
    }
    return notices;
  }

  /** The instant of a time. Rows with the same `series` object count as one series. */
  place(time: Time, text: string, series?: object): Time {
    const placed = time.isLocal ? this.placeLocal(time, text, series) : time;
    checkStorable(placed, text);
    if (placed.isLocal) this.takenAsUtc++;
    return placed;
  }

  private placeLocal(time: Time, text: string, series?: object): Time {
    const offset = time.abbreviation === undefined ? undefined : this.offsetOf(time.abbreviation, time.seconds);
    if (offset !== undefined) return { seconds: time.seconds - offset, nanos: time.nanos, isLocal: false };
    return this.zone ? this.placeIn(this.zone, time, text, series) : time;
  }

  /** The zone tells which meaning an abbreviation has, and stands in for one that is not known. */
  private offsetOf(abbreviation: string, wallSeconds: number): number | undefined {
    const { zone } = this;
    const meanings = offsetsOf(abbreviation);
    if (zone && meanings.length === 0) return undefined;
    const inZone = zone?.instantsOf(wallSeconds).map((seconds) => wallSeconds - seconds);
    const fitting = meanings.find((offset) => inZone?.includes(offset));
    if (fitting !== undefined) return fitting;
    const usual = usualOffsetOf(abbreviation);
    if (usual === undefined) {
      throw new BadRow(zone ? `${zone.name} is not on ${abbreviation} at that time` : unclearZoneReason(abbreviation));
    }
    this.assumed.set(abbreviation, usual);
    return usual;
  }

  private placeIn(zone: TimeZone, time: Time, text: string, series?: object): Time {
    const instants = zone.instantsOf(time.seconds).map((seconds) => ({ seconds, nanos: time.nanos, isLocal: false }));
    if (instants.length === 0)
      throw new BadRow(`${quote(text)} does not exist in ${zone.name}, where the clocks skip it`);
    const trend = series && this.trends.get(series);
    const placed = instants.length === 1 ? instants[0] : this.choose(instants, trend);
    if (!placed) throw new BadRow(`${quote(text)} occurs twice in ${zone.name}; give --repeated-hour first or second`);
    if (trend) {
      const step = compareTimes(placed, trend.last);
      trend.rises ||= step > 0;
      trend.falls ||= step < 0;
      trend.last = placed;
    } else if (series) {
      this.trends.set(series, { last: placed, rises: false, falls: false });
    }
    return placed;
  }

  /** The instant that keeps the series going the way that it has gone. */
  private choose(instants: readonly Time[], trend: Trend | undefined): Time | undefined {
    if (this.repeatedHour) return instants[this.repeatedHour === 'first' ? 0 : 1];
    if (!trend) return undefined;
    const later = trend.falls ? undefined : instants.find((instant) => compareTimes(instant, trend.last) > 0);
    const earlier = trend.rises ? undefined : instants.findLast((instant) => compareTimes(instant, trend.last) < 0);
    const chosen = later && earlier ? undefined : (later ?? earlier);
    if (chosen) this.placedByOrder++;
    return chosen;
  }
}
