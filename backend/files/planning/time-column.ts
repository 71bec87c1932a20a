import { TwinscopeError } from '../../contract/error';
import { parseLoggedTime, withColons } from '../cells/logger-times';
import { isNumber } from '../cells/numbers';
import { looksLikeTime, type TimeStyle } from '../cells/times';
import { offsetText, unclearZoneReason, usualOffsetOf, zoneInName } from '../cells/zone-names';
import { dateOrders, type DateOrder } from '../choices';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import { isTimeName, normalizedName, type NamedColumn } from './names';
import type { Survey } from './survey';
import type { Example, ColumnProfile } from './column-profile';

/** Where each row's time is: in one column, or in a date beside a time of day. */
export interface TimeColumns {
  readonly time: NamedColumn;
  readonly date?: NamedColumn;
  /** Whether the times of day have no colons, as in `08.30.00` or `0830`. */
  readonly hasBareClock: boolean;
  readonly style: TimeStyle;
  /** The zone that their header names, unless `--timezone` gives one. */
  readonly zone?: string;
}

const CLOCK_NAME =
  /^(?:(?:start|local|utc)?time(?:ofday)?|hhmm(?:ss)?|hrmn|uhrzeit|zeit|heure|hora|ora|tijd|tid|aika|klo)$/;
const HOUR_NAME = /^(?:hour(?:ending|beginning)?|hr|stunde)$/;

const shown = ({ text, line }: Example): string => `${quote(text)} on line ${line}`;

/** The order of day, month and year that fits every date of a column. */
export function dateOrderOf(what: string, { ruledOut, unclearDate }: ColumnProfile, options: ImportOptions): DateOrder {
  if (options.dateOrder) return options.dateOrder;
  const fitting = dateOrders.filter((order) => !ruledOut.has(order));
  const [first] = fitting;
  if (!first) {
    const examples = [...new Set(dateOrders.map((order) => shown(ruledOut.get(order)!)))].join(' and ');
    throw new TwinscopeError('invalid', `${what} has dates in different orders, ${examples}; --date-order picks one`);
  }
  // Wherever dates are written with dots, the day comes first.
  if (fitting.length === 1 || !unclearDate || (first === 'dmy' && /^\d+\./.test(unclearDate.text))) return first;
  const flags = fitting.map((order) => `--date-order ${order}`).join(' or ');
  throw new TwinscopeError(
    'invalid',
    `${what} is ambiguous: which part of ${shown(unclearDate)} is the day? Give ${flags}`,
  );
}

/** Beside dates that repeat, a column called `Time` or `Hour` is their time of day, however it is written. */
function findBareClock(survey: Survey): Pick<TimeColumns, 'time' | 'date'> | undefined {
  const open = (role: string): NamedColumn[] => survey.columns.filter((column) => (column.role ?? role) === role);
  const isClock = (column: NamedColumn): boolean => {
    const { fitsClock, fewValues } = survey.profileOf(column);
    const name = normalizedName(column.name);
    const hasMinutes = fewValues.some((text) => text.length > 2);
    return (
      fitsClock &&
      fewValues.length > 0 &&
      (column.role === 'time' || HOUR_NAME.test(name) || (CLOCK_NAME.test(name) && hasMinutes))
    );
  };
  const time = open('time').find(isClock);
  const date = time && open('date').find((column) => column !== time && survey.profileOf(column).mostly('date'));
  const hasFullTime = open('time').some((column) =>
    column.role ? column !== time : survey.profileOf(column).mostly('time', 'clock'),
  );
  if (!time || !date || hasFullTime) return undefined;
  const isPlainlyClock = time.role === 'time' || /^\d\d?\.\d\d\.\d\d$|^0\d/.test(survey.profileOf(time).first!.text);
  return isPlainlyClock || !survey.profileOf(date).neverRepeats ? { time, date } : undefined;
}

export function findTime(survey: Survey): NamedColumn | undefined {
  const open = survey.columns.filter(({ role }) => !role);
  const holdsTimes = (column: NamedColumn): boolean => {
    const profile = survey.profileOf(column);
    return profile.mostly('time', 'date', 'clock') || looksLikeTime(profile.first?.text ?? '');
  };
  const named = open.filter(({ name }) => isTimeName(name));
  // Holding times counts most, then holding both date and time of day, then the name.
  const rank = (column: NamedColumn): number =>
    4 * Number(holdsTimes(column)) +
    2 * Number(!survey.profileOf(column).mostly('date', 'clock')) +
    Number(normalizedName(column.name) === 'time');
  return (
    survey.columns.find(({ role }) => role === 'time') ??
    named
      .toSorted((a, b) => rank(b) - rank(a))
      .find((column) => holdsTimes(column) || normalizedName(column.name) === 'time') ??
    open.find((column) => survey.profileOf(column).mostly('time')) ??
    open.find((column) => survey.profileOf(column).mostly('date')) ??
    open.find((column) => /time|(?:_at|At)$/i.test(column.name) && holdsTimes(column)) ??
    named[0]
  );
}

function refuseWithoutTime(survey: Survey): never {
  const names = survey.columns.slice(0, 20).map(({ label }) => quote(label));
  throw new TwinscopeError(
    'invalid',
    `none of the columns ${names.join(', ')} holds the time; name it with --as COLUMN=time, or the ids of an equipment list with --as COLUMN=id`,
  );
}

function findTimeAndDate(survey: Survey): Pick<TimeColumns, 'time' | 'date'> {
  const found = findTime(survey) ?? refuseWithoutTime(survey);
  const others = survey.columns.filter((column) => !column.role && column !== found);
  const holds = (column: NamedColumn, kind: 'date' | 'clock'): boolean => survey.profileOf(column).mostly(kind);
  let time = found;
  let date = survey.columns.find(({ role }) => role === 'date');
  if (!date && holds(found, 'clock')) {
    date = others.find(({ name }) => normalizedName(name) === 'date') ?? others.find((column) => holds(column, 'date'));
    if (!date) {
      const fix = 'name the column of dates with --as COLUMN=date';
      throw new TwinscopeError('invalid', `column ${quote(found.label)} holds times of day without a date; ${fix}`);
    }
  } else if (!date && holds(found, 'date')) {
    const clock = others.find((column) => holds(column, 'clock'));
    if (clock) [time, date] = [clock, found];
  }
  return { time, date };
}

/** The zone that a header names, as in `Date Time, GMT-05:00`. */
function zoneOfHeader(column: NamedColumn, options: ImportOptions, notices: string[]): string | undefined {
  const named = zoneInName(column.label) ?? zoneInName(column.unit ?? '');
  if (!named) return undefined;
  const what = `column ${quote(column.label)}`;
  if (options.timezone !== undefined) {
    notices.push(`${what} names a zone, but --timezone ${options.timezone} comes first`);
    return undefined;
  }
  if ('zone' in named) {
    if (!/^(?:utc|gmt)$/i.test(named.zone))
      notices.push(`${what} names the zone ${named.zone}; --timezone changes that`);
    return named.zone;
  }
  const offset = usualOffsetOf(named.abbreviation);
  if (offset === undefined)
    throw new TwinscopeError('invalid', `${what} is ambiguous: ${unclearZoneReason(named.abbreviation)}`);
  notices.push(
    `read ${named.abbreviation} in ${what} as ${offsetText(offset)} all year; if the clocks change, give --timezone`,
  );
  return offsetText(offset);
}

/** A row's time as one text. */
export function timeTextOf({ time, date, hasBareClock }: Omit<TimeColumns, 'style'>, cells: readonly string[]): string {
  const text = cells[time.at] ?? '';
  if (!date || text === '') return text;
  // Spreadsheets may add midnight to a date.
  return `${cells[date.at] ?? ''} ${(hasBareClock && withColons(text)) || text}`
    .replace(/^(\d{4})(\d\d)(\d\d) /, '$1-$2-$3 ')
    .replace(/[ T]0?0:00(?::00)?(?= \d)/, '');
}

export function findTimeColumns(survey: Survey, options: ImportOptions, notices: string[]): TimeColumns {
  const bare = findBareClock(survey);
  const { time, date } = bare ?? findTimeAndDate(survey);
  const columns = { time, date, hasBareClock: bare !== undefined };
  const profile = survey.profileOf(date ?? time);
  const what = `column ${quote((date ?? time).label)}`;
  const { first } = profile;
  const lacksUnit = (text: string): boolean => isNumber(text) && !looksLikeTime(text);
  if (!options.timeUnit && first && lacksUnit(first.text) && !looksLikeTime(profile.lastText)) {
    const fix = 'Give --time-unit s, ms, us or ns for a count since 1970, or excel for the days of a spreadsheet';
    throw new TwinscopeError('invalid', `${what} is ambiguous: what does ${shown(first)} count? ${fix}`);
  }
  const abbreviation = parseLoggedTime(timeTextOf(columns, survey.sample[0]?.cells ?? []))?.abbreviation;
  const zone = zoneOfHeader(time, options, notices) ?? (date && zoneOfHeader(date, options, notices));
  if (abbreviation && usualOffsetOf(abbreviation) === undefined && (options.timezone ?? zone) === undefined) {
    throw new TwinscopeError('invalid', `column ${quote(time.label)} is ambiguous: ${unclearZoneReason(abbreviation)}`);
  }
  return { ...columns, zone, style: { dateOrder: dateOrderOf(what, profile, options), unit: options.timeUnit } };
}
