import { TwinscopeError } from '../../contract/error';
import { parseLoggedTime } from '../cells/logger-times';
import { isNumber } from '../cells/numbers';
import { looksLikeTime, type TimeStyle } from '../cells/times';
import { offsetText, unclearZoneReason, usualOffsetOf, zoneInName } from '../cells/zone-names';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import { dateOrderOf, shown } from './date-order';
import { isTimeName, normalizedName, type NamedColumn } from './names';
import type { Survey } from './survey';
import { dateAndClock, findNumberedParts, ownTimes, wholeTime, type TimeParts } from './time-parts';

/** Where each row's time is, and how it is written. */
export interface TimeColumns extends TimeParts {
  readonly style: TimeStyle;
  /** The zone that their header names, unless `--timezone` gives one. */
  readonly zone?: string;
  /** By the place of a measure that has a column of times to itself, that column. */
  readonly ownTimes: ReadonlyMap<number, NamedColumn>;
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

function findTimeAndDate(survey: Survey): TimeParts {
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
  return date ? dateAndClock([date], [time]) : wholeTime(time);
}

const zoneOf = ({ label, unit = '' }: NamedColumn): ReturnType<typeof zoneInName> =>
  zoneInName(label) ?? zoneInName(unit);

/** The zone that a header names, as in `Date Time, GMT-05:00`. */
function zoneOfHeader(column: NamedColumn, options: ImportOptions, notices: string[]): string | undefined {
  const named = zoneOf(column)!;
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

export function findTimeColumns(survey: Survey, options: ImportOptions, notices: string[]): TimeColumns {
  const parts = findNumberedParts(survey) ?? findTimeAndDate(survey);
  const dated = parts.date[0] ?? parts.time[0]!;
  const profile = survey.profileOf(dated);
  const what = `column ${quote(dated.label)}`;
  const { first } = profile;
  const lacksUnit = (text: string): boolean => isNumber(text) && !looksLikeTime(text);
  if (
    !options.timeUnit &&
    parts.date.length <= 1 &&
    first &&
    lacksUnit(first.text) &&
    !looksLikeTime(profile.lastText)
  ) {
    const fix = 'Give --time-unit s, ms, us or ns for a count since 1970, or excel for the days of a spreadsheet';
    throw new TwinscopeError('invalid', `${what} is ambiguous: what does ${shown(first)} count? ${fix}`);
  }
  const abbreviation = parseLoggedTime(parts.textOf(survey.sample[0]?.cells ?? []))?.abbreviation;
  const zoned = [...parts.time, ...parts.date].find((column) => zoneOf(column) !== undefined);
  const zone = zoned && zoneOfHeader(zoned, options, notices);
  if (abbreviation && usualOffsetOf(abbreviation) === undefined && (options.timezone ?? zone) === undefined) {
    throw new TwinscopeError('invalid', `${what} is ambiguous: ${unclearZoneReason(abbreviation)}`);
  }
  const isWide = !survey.columns.some(({ role }) => role === 'measure_name') && options.measureName === undefined;
  return {
    ...parts,
    zone,
    style: { dateOrder: dateOrderOf(dated.label, profile.dates, options), unit: options.timeUnit },
    ownTimes: isWide && parts.date.length === 0 ? ownTimes(survey, dated) : new Map(),
  };
}
