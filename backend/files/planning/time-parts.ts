import { withColons } from '../cells/logger-times';
import { looksLikeTime } from '../cells/times';
import { normalizedName, type NamedColumn } from './names';
import type { Survey } from './survey';

/** The columns that hold a row's time: one, or some for the date and some for the time of day. */
export interface TimeParts {
  /** A whole time or a time of day, or else an hour, perhaps with minutes and seconds. */
  readonly time: readonly NamedColumn[];
  /** A date, or else a year, a month and a day. */
  readonly date: readonly NamedColumn[];
  /** A row's time as one text. */
  readonly textOf: (cells: readonly string[]) => string;
}

const CLOCK_NAME =
  /^(?:(?:start|local|utc)?time(?:ofday)?|hhmm(?:ss)?|hrmn|uhrzeit|zeit|heure|hora|ora|tijd|tid|aika|klo)$/;
const DATE_PARTS = [/^(?:year|yyyy|yr|jahr)$/, /^(?:month|mo|monat)$/, /^(?:day|dd|dy|tag)$/];
const CLOCK_PARTS = [/^(?:hour(?:ending|beginning)?|hr|hh|stunde)$/, /^(?:minute|mn|mi)$/, /^(?:second|sekunde|ss)$/];

export function namesDateParts(names: readonly string[]): boolean {
  return DATE_PARTS.every((part) => names.some((name) => part.test(normalizedName(name))));
}

export function wholeTime(column: NamedColumn): TimeParts {
  return { time: [column], date: [], textOf: (cells) => cells[column.at] ?? '' };
}

function dateText(date: readonly NamedColumn[], cells: readonly string[]): string {
  if (date.length > 1) return date.map(({ at }) => cells[at] ?? '').join('-');
  // Spreadsheets may add midnight to a date.
  return (cells[date[0]!.at] ?? '').replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3').replace(/[ T]0?0:00(?::00)?$/, '');
}

/** `clockOf` turns the cell of a time of day into one with colons. */
export function dateAndClock(
  date: readonly NamedColumn[],
  time: readonly NamedColumn[],
  clockOf = (text: string): string => text,
): TimeParts {
  const textOf = (cells: readonly string[]): string => {
    if (time.length === 0) return dateText(date, cells);
    const clock =
      time.length === 1
        ? (cells[time[0]!.at] ?? '')
        : time.map(({ at }) => (cells[at] ?? '').padStart(2, '0')).join(':');
    return clock && `${dateText(date, cells)} ${time.length === 1 ? clockOf(clock) : clock}`;
  };
  return { time, date, textOf };
}

/** The columns that have these names, up to the first name that none has. */
function columnsNamed(parts: readonly RegExp[], survey: Survey): NamedColumn[] {
  const found = parts.map((part) =>
    survey.columns.find(
      (column) =>
        !column.role && part.test(normalizedName(column.name)) && survey.profileOf(column).mostly('whole', 'padded'),
    ),
  );
  const end = found.indexOf(undefined);
  return found.slice(0, end === -1 ? undefined : end) as NamedColumn[];
}

/** Reads a column of times of day that have no colons, if its first rows are such. */
function bareClockOf(column: NamedColumn, survey: Survey): ((text: string) => string) | undefined {
  const { longest, fewValues } = survey.profileOf(column);
  const isHour = CLOCK_PARTS[0]!.test(normalizedName(column.name));
  if (longest <= 2 && !isHour) return undefined;
  // A number has lost its leading zeros: beside 2359, 5 is five past midnight.
  const width = longest + (longest % 2);
  const clockOf = (text: string): string | undefined =>
    withColons(/^\d+$/.test(text) ? text.padStart(width, '0') : text);
  const areDecimalHours =
    fewValues.every((text) => /^\d+\.[05]0$/.test(text)) && fewValues.some((text) => text.endsWith('50'));
  const cells = survey.sample.map(({ cells }) => cells[column.at]).filter(Boolean) as string[];
  const unfit = cells.filter((text) => clockOf(text) === undefined).length;
  return areDecimalHours || unfit * 100 >= cells.length ? undefined : (text) => clockOf(text) ?? text;
}

/**
 * Finds a time that is spread over columns whose cells look like plain numbers: `2025,5,13,8,30`, or a date beside
 * `08.30.00`, `0830` or an hour. Only their names tell what they are.
 */
export function findNumberedParts(survey: Survey): TimeParts | undefined {
  const open = (role: string): NamedColumn[] => survey.columns.filter((column) => (column.role ?? role) === role);
  const isClockName = ({ name, role }: NamedColumn): boolean =>
    role === 'time' || CLOCK_NAME.test(normalizedName(name)) || CLOCK_PARTS[0]!.test(normalizedName(name));
  const isDate = (column: NamedColumn): boolean => {
    const profile = survey.profileOf(column);
    const isCompact =
      normalizedName(column.name) === 'date' && profile.longest === 8 && looksLikeTime(profile.lastText);
    return !isClockName(column) && (profile.mostly('date') || isCompact);
  };
  const isWholeTime = (column: NamedColumn): boolean => {
    const profile = survey.profileOf(column);
    return (
      profile.mostly('time') ||
      (profile.longest > 8 && profile.mostly('whole') && looksLikeTime(profile.lastText) && /time/i.test(column.name))
    );
  };
  if (open('time').some(isWholeTime)) return undefined;

  const dateColumn = open('date').find(isDate);
  const date = dateColumn ? [dateColumn] : columnsNamed(DATE_PARTS, survey);
  if (!dateColumn && date.length < DATE_PARTS.length) return undefined;
  const clock = open('time').find((column) => survey.profileOf(column).mostly('clock'));
  if (clock) return dateColumn ? undefined : dateAndClock(date, [clock]);

  const datesRepeat = !dateColumn || !survey.profileOf(dateColumn).neverRepeats;
  const clockParts = columnsNamed(CLOCK_PARTS, survey);
  if (clockParts.length > 1) return dateAndClock(date, clockParts);
  const asked = survey.columns.find(({ role }) => role === 'time');
  for (const column of asked ? [asked] : open('time').filter(isClockName)) {
    const clockOf = bareClockOf(column, survey);
    const isPlainlyClock =
      column === asked || /^\d\d?\.\d\d\.\d\d$|^0\d/.test(survey.profileOf(column).first?.text ?? '');
    if (clockOf && (datesRepeat || isPlainlyClock)) return dateAndClock(date, [column], clockOf);
  }
  return dateColumn || asked ? undefined : dateAndClock(date, []);
}

/** What is left of `Flow Time` and of `Flow ValueY`. */
const stemOf = ({ name }: NamedColumn): string =>
  normalizedName(name).replace(/(?:timestamp|datetime|time|valuey?)$/, '');

/**
 * Trend exports give each tag a column of times, before its values. These give the tag's column of times by the place of
 * its values, for all but those that go by the first.
 */
export function ownTimes(survey: Survey, first: NamedColumn): Map<number, NamedColumn> {
  const { columns } = survey;
  const holdsTimes = (column: NamedColumn): boolean => survey.profileOf(column).mostly('time');
  const leads = (column: NamedColumn): boolean => {
    const next = columns[column.at + 1];
    if (column.role || !holdsTimes(column) || !next || holdsTimes(next)) return false;
    const baseName = (name: string): string => name.replace(/[._ ]?\d+$/, '');
    return (stemOf(column) !== '' && stemOf(column) === stemOf(next)) || baseName(column.name) === baseName(first.name);
  };
  const times = new Map<number, NamedColumn>();
  let own: NamedColumn | undefined;
  for (const column of leads(first) ? columns.slice(first.at + 1) : []) {
    if (leads(column)) own = column;
    else if (own) times.set(column.at, own);
  }
  return times;
}
