import { digitsIn } from './digits';

export const dateOrders = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof dateOrders)[number];

/** The day since 1970 that a date names, for each order of its parts in which it is a date at all. */
export type Days = Readonly<Partial<Record<DateOrder, number>>>;

/** A date, perhaps with a time of day and an offset. */
export interface WrittenTime {
  readonly days: Days;
  /** Since midnight; absent for a date alone. */
  readonly seconds?: number;
  readonly nanos: number;
  /** In seconds east of UTC. */
  readonly offset?: number;
}

const LONGEST = 80;
const SHORTEST = '1/2/25'.length;
const MOST_OFFSET_HOURS = 18;
const CAPITAL_Z = 0x5a;
const DAY_MS = 86_400_000;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const CLOCK = String.raw`(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)?(?:\s?([ap])\.?m\.?)?`;
const ZONE = String.raw`\s?(z|utc|gmt)?(?:([-+−])(\d\d?)(?::?([0-5]\d))?)?(?:\s?(?:\[[\w/+-]+\]|\([\w ]+\)|utc))?`;
const CLOCK_ALONE = new RegExp(`^${CLOCK}${ZONE}$`, 'i');
const DATE_AND_CLOCK = new RegExp(String.raw`^(.*?\d\.?)(?:[T_]|,?\s+(?:at\s)?)${CLOCK}${ZONE}$`, 'i');
const ISO = /^\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?Z?$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T_ ]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?(Z|[-+]\d{2,4})?)?$/i;
const NUMERIC_DATE = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ]+(\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d)$/i;

function dayOf(yearText: string, month: number, dayText: string): number | undefined {
  if (yearText.length % 2 === 1 || dayText.length > 2) return undefined;
  const written = Number(yearText);
  const century = written < 70 ? 2000 : 1900;
  const year = yearText.length === 4 ? written : century + written;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, Number(dayText));
  return date.getUTCMonth() === month - 1 ? date.getTime() / DAY_MS : undefined;
}

function inAnyOrder(day: number | undefined): Days | undefined {
  return day === undefined ? undefined : { dmy: day, mdy: day, ymd: day };
}

function parseDate(text: string): Days | undefined {
  const date = text.replace(WEEKDAY, '');
  const [, a, , b = '', c = ''] = NUMERIC_DATE.exec(date) ?? [];
  if (a?.length === 4) return inAnyOrder(dayOf(a, Number(b), c));
  if (a !== undefined) {
    const days = { dmy: dayOf(c, Number(b), a), mdy: dayOf(c, Number(a), b), ymd: dayOf(a, Number(b), c) };
    return dateOrders.some((order) => days[order] !== undefined) ? days : undefined;
  }
  const nameFirst = NAME_THEN_DAY.exec(date);
  const [, day, name = '', year = ''] = nameFirst
    ? [date, nameFirst[2], nameFirst[1], nameFirst[3]]
    : (DAY_THEN_NAME.exec(date) ?? []);
  if (day === undefined) return undefined;
  const month = MONTHS.findIndex((candidate) => candidate.startsWith(name.toLowerCase())) + 1;
  return inAnyOrder(dayOf(year, month, day));
}

/** Neighbouring rows mostly share their date. */
let lastDate: { readonly text: string; readonly days?: Days } = { text: '' };
let lastIsoDate: { readonly date: number; readonly days?: Days } = { date: NaN };

function daysOf(text: string): Days | undefined {
  if (text !== lastDate.text) lastDate = { text, days: parseDate(text) };
  return lastDate.days;
}

export function isClock(text: string): boolean {
  return text.length <= LONGEST && CLOCK_ALONE.test(text);
}

/** Most files have ISO 8601, whose fields are in fixed places and can be read without making substrings. */
function parseIso(text: string): WrittenTime | undefined {
  const date = digitsIn(text, 0, 4) * 10_000 + digitsIn(text, 5, 7) * 100 + digitsIn(text, 8, 10);
  if (date !== lastIsoDate.date) lastIsoDate = { date, days: daysOf(text.slice(0, 10)) };
  const { days } = lastIsoDate;
  const isUtc = text.charCodeAt(text.length - 1) === CAPITAL_Z;
  const end = text.length - Number(isUtc);
  const seconds = digitsIn(text, 11, 13) * 3600 + digitsIn(text, 14, 16) * 60 + digitsIn(text, 17, 19);
  return days && { days, seconds, nanos: nanosIn(text, 20, end), offset: isUtc ? 0 : undefined };
}

/** The nanoseconds of up to nine digits after a decimal point. */
export function nanosIn(text: string, start: number, end: number): number {
  let nanos = digitsIn(text, start, end);
  for (let digits = Math.max(end - start, 0); digits < 9; digits++) nanos *= 10;
  return nanos;
}

/** `half` is the `a` or `p` of a 12-hour clock. */
function hourOfDay(hour: number, half: string | undefined): number {
  if (!half) return hour;
  return (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
}

/** Reads ISO 8601 and the forms that spreadsheets and loggers write. */
export function parseWrittenTime(text: string): WrittenTime | undefined {
  if (text.length > LONGEST || text.length < SHORTEST) return undefined;
  if (ISO.test(text)) return parseIso(text);
  const match = DATE_AND_CLOCK.exec(text);
  if (!match) {
    const [, year, month, day, hour, minute, second = '00', zone = ''] = COMPACT.exec(text) ?? [];
    if (hour) return parseWrittenTime(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone}`);
    const days = daysOf(year ? `${year}-${month}-${day}` : text);
    return days && { days, seconds: undefined, nanos: 0, offset: undefined };
  }
  const [, date = '', hourText, minute, second = '0', fraction = '', half, utc, sign, zoneHour, zoneMinute = '0'] =
    match;
  const days = daysOf(date);
  const hour = hourOfDay(Number(hourText), half);
  const seconds = hour * 3600 + Number(minute) * 60 + Number(second);
  const isValid = Number(minute) < 60 && Number(second) < 60 && seconds <= 86_400 && !(half && Number(hourText) > 12);
  if (!days || !isValid || Number(zoneHour) > MOST_OFFSET_HOURS) return undefined;
  // A zone that is only named, as in `10:00 [Europe/Berlin]`, must not pass for no zone.
  if (!sign && !utc && /[\])]$/.test(text)) return undefined;
  let offset = utc ? 0 : undefined;
  if (sign) offset = (Number(zoneHour) * 3600 + Number(zoneMinute) * 60) * (sign === '+' ? 1 : -1);
  return { days, seconds, nanos: nanosIn(fraction, 0, fraction.length), offset };
}
