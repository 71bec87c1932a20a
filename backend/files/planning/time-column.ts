import { TwinscopeError } from '../../contract/error';
import { isNumber } from '../cells/numbers';
import { looksLikeTime, type TimeStyle } from '../cells/times';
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
  readonly style: TimeStyle;
}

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
    `none of the columns ${names.join(', ')} holds the time; name it with --as COLUMN=time`,
  );
}

export function findTimeColumns(survey: Survey, options: ImportOptions): TimeColumns {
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

  const profile = survey.profileOf(date ?? time);
  const what = `column ${quote((date ?? time).label)}`;
  const { first } = profile;
  const lacksUnit = (text: string): boolean => isNumber(text) && !looksLikeTime(text);
  if (!options.timeUnit && first && lacksUnit(first.text) && !looksLikeTime(profile.lastText)) {
    const fix = 'Give --time-unit s, ms, us or ns for a count since 1970, or excel for the days of a spreadsheet';
    throw new TwinscopeError('invalid', `${what} is ambiguous: what does ${shown(first)} count? ${fix}`);
  }
  return { time, date, style: { dateOrder: dateOrderOf(what, profile, options), unit: options.timeUnit } };
}
