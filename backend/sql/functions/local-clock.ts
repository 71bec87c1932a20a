// DuckDB knows time zones only through an extension that it would have to download. So a zone's clock changes are
// handed to it as lists, and each row looks up its offset there.

import { MAX_TIME } from '../../contract/time';
import { Zone, type ClockChange } from '../../contract/time-zone';
import type { SqlTerm } from '../plan';
import { apply, constant } from '../terms';
import type { SqlType } from '../types';
import { DAY, floorTo, SECOND } from './calendar';

const DAY_MS = 86_400_000;

/** No zone of the IANA database changes its clocks before this. */
const FIRST_CHANGE_MS = Date.UTC(1840, 0);
const LAST_TIMESTAMP_MS = Number(MAX_TIME / 1_000_000n);

/** The briefest summer time in that database lasted a week less an hour, so a look every six days misses none. */
const PROBE_EVERY_MS = 6 * DAY_MS;

const YEAR = 365n * DAY;
/** Timestamps reach this many years to either side of 1970. */
const YEARS_EACH_WAY = MAX_TIME / YEAR + 1n;

function allChanges(zone: Zone): ClockChange[] {
  const changes: ClockChange[] = [];
  for (let from = FIRST_CHANGE_MS; from + PROBE_EVERY_MS < LAST_TIMESTAMP_MS; from += PROBE_EVERY_MS) {
    const to = from + PROBE_EVERY_MS;
    if (zone.offsetAt(from) !== zone.offsetAt(to)) changes.push(...zone.changesBetween(from, to));
  }
  return changes;
}

/** A template that computes `value` once, and gives it a name within `body`. */
export function letBinding(name: string, value: string, body: (name: string) => string): string {
  return `list_transform([${value}], lambda ${name}: ${body(name)})[1]`;
}

/** Gives the template of a list's item. It counts from 1, and is NULL outside the list. */
type Lookup = (index: string) => string;

/** Gives a template in which `body` has the number of clock changes up to a time. */
type ChangeCounter = (time: string, body: (count: string) => string) => string;

/** Templates of the last clock change up to some time. Where there was none, only `offset` is not NULL. */
export interface LastChange {
  readonly at: string;
  readonly offsetBefore: string;
  readonly offset: string;
}

/** Templates for a zone's clocks. A wall time is what they show, as the timestamp of that reading in UTC. */
export class LocalClock {
  /** Each is one bound parameter, which keeps the SQL short however often it is used. */
  private readonly lists: SqlTerm[] = [];
  private readonly changeSeconds: Lookup;
  /** The offset before the first change, and then the one after each. */
  private readonly offsetSeconds: Lookup;
  private readonly countByInstant: ChangeCounter;
  private readonly countByWallTime: ChangeCounter;

  constructor(name: string) {
    // Not the shared instance, which would remember each of the days that are looked at here.
    const zone = new Zone(name);
    const changes = allChanges(zone);
    const instants = changes.map(({ at }) => at / 1000);
    const wallTimes = changes.map(({ at, before }) => (at + before) / 1000);
    const offsetsMs = [zone.offsetAt(FIRST_CHANGE_MS), ...changes.map(({ after }) => after)];
    this.changeSeconds = this.addList(instants);
    this.offsetSeconds = this.addList(offsetsMs.map((ms) => ms / 1000));
    this.countByInstant = this.counterOf(instants, this.changeSeconds);
    this.countByWallTime = this.counterOf(wallTimes, this.addList(wallTimes));
  }

  /** The term of a template that is made of those below. */
  term(type: SqlType, time: SqlTerm, template: (time: string) => string): SqlTerm {
    return apply(type, letBinding('instant', '@0', template), [time, ...this.lists]);
  }

  withLastChange(time: string, body: (change: LastChange) => string): string {
    return this.countByInstant(time, (count) => body(this.change(count)));
  }

  wallTime(time: string): string {
    return this.withLastChange(time, ({ offset }) => `${time} + ${offset}`);
  }

  /** The latest wall time that has been shown so far. It stands still through a repeated hour. */
  latestWallTime(time: string): string {
    return this.withLastChange(
      time,
      ({ at, offsetBefore, offset }) => `greatest(${time} + ${offset}, ${at} + ${offsetBefore} - 1)`,
    );
  }

  /** The first instant at which the clocks show a wall time, or at which they jump past it. */
  instantOf(wall: string): string {
    return this.countByWallTime(wall, (count) => {
      const { at, offset } = this.change(count);
      return `greatest(${wall} - ${offset}, ${at})`;
    });
  }

  private change(count: string): LastChange {
    return {
      at: `(${this.changeSeconds(count)} * ${SECOND})`,
      offsetBefore: `(${this.offsetSeconds(count)} * ${SECOND})`,
      offset: `(${this.offsetSeconds(`${count} + 1`)} * ${SECOND})`,
    };
  }

  private addList(items: readonly number[]): Lookup {
    const placeholder = this.lists.push(constant('varchar', `[${items.join(',')}]`));
    return (index) => `CAST(@${placeholder} AS BIGINT[])[${index}]`;
  }

  /** Counts among ascending epoch seconds. An index by year leaves only that year's few changes to compare. */
  private counterOf(seconds: readonly number[], secondsAt: Lookup): ChangeCounter {
    const countsBeforeYear: number[] = [];
    let [count, mostInAYear] = [0, 0];
    for (let year = -YEARS_EACH_WAY; year < YEARS_EACH_WAY; year++) {
      const countBefore = count;
      const yearEnd = Number(((year + 1n) * YEAR) / SECOND);
      while ((seconds[count] ?? Infinity) < yearEnd) count++;
      countsBeforeYear.push(countBefore);
      mostInAYear = Math.max(mostInAYear, count - countBefore);
    }
    const countBeforeYear = this.addList(countsBeforeYear);
    return (time, body) => {
      const ofEarlierYears = countBeforeYear(`${floorTo(time, YEAR)} // ${YEAR} + ${YEARS_EACH_WAY + 1n}`);
      const total = letBinding('earlier', ofEarlierYears, (earlier) => {
        const branches = Array.from({ length: mostInAYear }, (_, passed) => {
          const isPastNext = `${time} >= ${secondsAt(`${earlier} + ${passed + 1}`)} * ${SECOND}`;
          return `WHEN (${isPastNext}) IS NOT TRUE THEN ${passed}`;
        });
        return mostInAYear === 0 ? earlier : `${earlier} + CASE ${branches.join(' ')} ELSE ${mostInAYear} END`;
      });
      return letBinding('changes', total, body);
    };
  }
}
