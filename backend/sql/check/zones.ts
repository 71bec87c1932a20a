import { remembered } from '../../contract/maps';
import { findZone, unknownZoneMessage, type Zone } from '../../contract/time-zone';
import { literalText } from '../functions/definition';
import { LocalClock } from '../functions/local-clock';
import type { SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';

/** Finding a zone's clock changes holds up the server for about a tenth of a second, the first time. */
const MOST_ZONES = 12;
/** DuckDB copies the lists of changes into each call. */
const MOST_CALLS = 100;

const clocks = new WeakMap<Zone, LocalClock>();

/** The time zones of one statement. */
export class StatementZones {
  private readonly zones = new Set<Zone>();
  private calls = 0;

  clockOf(location: SourceLocation, term: SqlTerm | undefined): LocalClock {
    const name = literalText(location, term, 'a time zone');
    const zone = findZone(name);
    if (!zone) throw location.error(unknownZoneMessage(name));
    this.zones.add(zone);
    this.calls++;
    if (this.zones.size > MOST_ZONES) throw location.unsupported(`a statement with over ${MOST_ZONES} time zones`);
    if (this.calls > MOST_CALLS)
      throw location.unsupported(`a statement with over ${MOST_CALLS} calls that take a zone`);
    return remembered(clocks, zone, () => new LocalClock(zone.name));
  }
}
