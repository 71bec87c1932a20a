import { isClock, parseWrittenTime, type WrittenTime } from '../../contract/written-time';

// The forms of times that only files have. Each is rewritten to one that `parseWrittenTime` reads.

export interface LoggedTime extends WrittenTime {
  /** Of a zone, such as `EDT`. */
  readonly abbreviation?: string;
}

const LONGEST = 80;
const HAS_CLOCK = /\d[:.]\d\d/;
const ABBREVIATED_ZONE = /^(.*\d(?:\s?[AaPp][Mm])?)\s(?!UTC|GMT|[AP]M$)([A-Z]{3,5})$/;
/** As Unix and Java print a date: `Tue May 13 08:00:00 EDT 2025`. */
const YEAR_LAST = /^(\w{3} \w{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,5})?) (\d{4})$/;
/** As in Finland, Denmark and Italy: `13.05.2025 08.00.00`. */
const DOTTED_CLOCK = /(?<=\d\.?[ T])(\d\d?)\.(\d\d)(?:\.(\d\d))?(?=$|[.,]\d+$|\s|Z|[-+])/;
/** The end of `08:00 - 08:15`. Without the spaces it would be an offset. */
const INTERVAL_END = /(?<=\d:\d\d) [-–] (?:\d[\d./-]{5,9} )?\d\d?:\d\d(?::\d\d)?$/;
/** The end of an interval of ISO 8601. */
const ISO_INTERVAL_END = /(?<=T[\d:.Z+-]{5,25})\/\d{4}-.*$/;
/** PVGIS writes `20250513:0830`. */
const COMPACT_WITH_COLON = /^(\d{8}):(\d{4})$/;
const BARE_CLOCK = /^(\d\d?)(?:[.h]?([0-5]\d)(?:\.?([0-5]\d))?)?$/;

/** A date, perhaps with a time of day and a zone. An interval gives its start. */
export function parseLoggedTime(text: string): LoggedTime | undefined {
  const written = parseWrittenTime(text);
  if (written || text.length > LONGEST || !HAS_CLOCK.test(text)) return written;
  const usual = text
    .replace(YEAR_LAST, '$1 $2 $4 $3')
    .replace(INTERVAL_END, '')
    .replace(ISO_INTERVAL_END, '')
    .replace(COMPACT_WITH_COLON, '$1T$2')
    .replace(DOTTED_CLOCK, (_, hour: string, minute: string, second = '00') => `${hour}:${minute}:${second}`);
  const [, local = usual, abbreviation] = ABBREVIATED_ZONE.exec(usual) ?? [];
  const rewritten = local === text ? undefined : parseWrittenTime(local);
  if (rewritten?.seconds === undefined) return undefined;
  return abbreviation === undefined || rewritten.offset !== undefined ? rewritten : { ...rewritten, abbreviation };
}

export function isLoggedClock(text: string): boolean {
  return (
    text.length <= LONGEST &&
    text.includes(':') &&
    isClock(text.replace(ABBREVIATED_ZONE, '$1').replace(INTERVAL_END, ''))
  );
}

/** `08:30:00` for `08.30.00`, `8h30` or `0830`, and `8:00:00` for `8`. Only their column's name makes these times of day. */
export function withColons(text: string): string | undefined {
  const [, hour, minute = '00', second = '00'] = BARE_CLOCK.exec(text) ?? [];
  return Number(hour) <= 24 ? `${hour}:${minute}:${second}` : undefined;
}
