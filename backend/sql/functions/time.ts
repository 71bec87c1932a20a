import { MAX_TIME } from '../../contract/time';
import type { SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant } from '../terms';
import { DURATION, MONTHS } from '../types';
import { DAY, floorTo, formatted, fractionOf, into, monthsBetween, onCalendar, plusMonths } from './calendar';
import { SECOND, unitMonths, unitNanos } from './calendar';
import { convert } from './conversion';
import { literalText, oneOf, sql, taking, type Definition, type FunctionDefinitions } from './definition';
import { localBucketStart } from './local-buckets';
import { alsoLocal, binInZone, takingZone, withOffsetText } from './local-time';
import { subtract } from './operators';
import { formatting, joda, mysql, parsing } from './time-format';

// prettier-ignore
const abbreviations = new Map(Object.entries({
  ns: 'nanosecond', us: 'microsecond', ms: 'millisecond', s: 'second', m: 'minute', h: 'hour', d: 'day', y: 'year',
}));

/** The constant of `15m` or `INTERVAL '1.5' SECOND`. */
export function interval(site: SourceLocation, amount: string, written: string): SqlTerm {
  const unit = abbreviations.get(written.toLowerCase()) ?? written.toLowerCase().replace(/s$/, '');
  const size = unitNanos.get(unit) ?? unitMonths.get(unit);
  const [, whole, fraction = ''] = /^ *([+-]?\d{1,30})(?:\.(\d{1,30}))? *$/.exec(amount) ?? [];
  if (!size) throw site.error(`"${written}" is no unit of an interval`);
  if (!whole) throw site.error(`'${amount}' is no amount of an interval`);
  const value = (BigInt(whole + fraction) * size) / 10n ** BigInt(fraction.length);
  if (value > MAX_TIME || value < -MAX_TIME) throw site.error('the interval is longer than 292 years');
  return constant(unitNanos.has(unit) ? DURATION : MONTHS, value);
}

type Unit = { readonly name: string; readonly nanos: bigint } | { readonly name: string; readonly months: bigint };

function unitOf(site: SourceLocation, term: SqlTerm | undefined): Unit {
  const name = literalText(site, term, 'a unit').toLowerCase();
  const [nanos, months] = [unitNanos.get(name), unitMonths.get(name)];
  if (nanos) return { name, nanos };
  if (months) return { name, months };
  throw site.error(`'${name}' is no unit; write one of ${[...unitNanos.keys(), ...unitMonths.keys()].join(', ')}`);
}

/** A function of a unit, `parameters`, and a date or a timestamp, whose type it keeps. */
function byUnit(parameters: readonly 'bigint'[], template: (unit: Unit) => string): Definition {
  return oneOf(
    ...(['date', 'timestamp'] as const).map((type) =>
      taking(['varchar', ...parameters, type], ({ site, args: [unit, ...args] }) =>
        convert(site, apply('timestamp', template(unitOf(site, unit)), args), type),
      ),
    ),
  );
}

const part = (name: string): Definition => sql(['timestamp'], 'bigint', `${name}(${onCalendar('@0')})`);

/** A part of a time of day, which an interval has too. */
function clockPart(unit: string, count: bigint): Definition {
  const size = unitNanos.get(unit)!;
  const ofTime = `${into('@0', size * count)} // ${size}`;
  return oneOf(
    sql(['timestamp'], 'bigint', ofTime),
    sql(['time'], 'bigint', ofTime),
    sql([DURATION], 'bigint', `@0 // ${size} % ${count}`),
  );
}

function counting(template: string): Definition {
  return oneOf(sql(['timestamp'], 'bigint', template), sql([DURATION], 'bigint', template));
}

function ago(type: typeof DURATION | typeof MONTHS): Definition {
  return taking([type], ({ site, args }) => subtract({ site, args: [constant('timestamp', site.now), ...args] }));
}

const now = taking([], ({ site }) => constant('timestamp', site.now));
const timeOfDay = taking([], ({ site }) => constant('time', site.now % DAY));
const day = alsoLocal(oneOf(part('day'), sql([DURATION], 'bigint', `@0 // ${DAY}`)));
const isoText = (time: string): string => `${formatted(time, '%Y-%m-%dT%H:%M:%S.')} || ${fractionOf(time)}`;

export const timeFunctions: FunctionDefinitions<'time'> = {
  ago: oneOf(ago(DURATION), ago(MONTHS)),
  bin: oneOf(
    sql(['timestamp', DURATION], 'timestamp', '@0 - @0 % @1', { '@1 <= 0': 'the interval of bin must be positive' }),
    binInZone,
  ),
  current_date: taking([], ({ site }) => constant('date', site.now - (site.now % DAY))),
  current_time: timeOfDay,
  current_timestamp: now,
  current_timezone: taking([], () => constant('varchar', 'UTC')),
  date: alsoLocal(sql(['timestamp'], 'date', floorTo('@0', DAY))),
  date_add: byUnit(['bigint'], (unit) =>
    'nanos' in unit ? `@1 + @0 * ${unit.nanos}` : plusMonths('@1', `@0 * ${unit.months}`),
  ),
  date_diff: taking(['varchar', 'timestamp', 'timestamp'], ({ site, args: [name, ...args] }) => {
    const unit = unitOf(site, name);
    const template = 'nanos' in unit ? `(@1 - @0) // ${unit.nanos}` : `${monthsBetween('@0', '@1')} // ${unit.months}`;
    return apply('bigint', template, args);
  }),
  date_format: alsoLocal(formatting(mysql), ['varchar']),
  date_parse: parsing(mysql),
  date_trunc: oneOf(
    byUnit([], (unit) =>
      'nanos' in unit && unit.nanos <= DAY
        ? floorTo('@0', unit.nanos)
        : `epoch_ns(date_trunc('${unit.name}', ${onCalendar('@0')}))`,
    ),
    takingZone(['varchar', 'timestamp', 'zone'], ({ site, args: [unit, time] }, clock) =>
      localBucketStart(clock, time!, unitOf(site, unit)),
    ),
  ),
  day,
  day_of_month: day,
  day_of_week: alsoLocal(part('isodow')),
  day_of_year: alsoLocal(part('dayofyear')),
  dow: alsoLocal(part('isodow')),
  doy: alsoLocal(part('dayofyear')),
  format_datetime: alsoLocal(formatting(joda), ['varchar']),
  from_iso8601_date: taking(['varchar'], ({ site, args }) => convert(site, args[0]!, 'date')),
  from_iso8601_timestamp: taking(['varchar'], ({ site, args }) => convert(site, args[0]!, 'timestamp')),
  from_milliseconds: sql(['bigint'], 'timestamp', '@0 * 1000000'),
  from_nanoseconds: sql(['bigint'], 'timestamp', '@0'),
  from_unixtime: oneOf(
    sql(['bigint'], 'timestamp', `@0 * ${SECOND}`),
    // A double holds today's times to about a quarter of a microsecond, so its last digits are noise.
    sql(['double'], 'timestamp', 'CAST(round(@0 * 1e6) AS BIGINT) * 1000'),
  ),
  hour: alsoLocal(clockPart('hour', 24n)),
  last_day_of_month: alsoLocal(sql(['timestamp'], 'date', `epoch_ns(last_day(${onCalendar('@0')}))`)),
  localtime: timeOfDay,
  localtimestamp: now,
  millisecond: clockPart('millisecond', 1000n),
  minute: alsoLocal(clockPart('minute', 60n)),
  month: alsoLocal(oneOf(part('month'), sql([MONTHS], 'bigint', '@0 % 12'))),
  now,
  parse_datetime: parsing(joda),
  parse_duration: taking(['varchar'], ({ site, args }) => {
    const [, amount = '', unit = ''] = /^([^A-Za-z]*)([^]*)$/.exec(literalText(site, args[0], 'a duration'))!;
    return interval(site, amount, unit.trim());
  }),
  quarter: alsoLocal(part('quarter')),
  second: clockPart('second', 60n),
  to_iso8601: oneOf(
    sql(['date'], 'varchar', formatted('@0', '%Y-%m-%d')),
    sql(['timestamp'], 'varchar', isoText('@0')),
    withOffsetText(isoText),
  ),
  to_milliseconds: counting('@0 // 1000000'),
  to_nanoseconds: counting('@0'),
  to_unixtime: sql(['timestamp'], 'double', `@0 // ${SECOND} + @0 % ${SECOND} / 1e9`),
  week: alsoLocal(part('weekofyear')),
  week_of_year: alsoLocal(part('weekofyear')),
  year: alsoLocal(oneOf(part('year'), sql([MONTHS], 'bigint', '@0 // 12'))),
  year_of_week: alsoLocal(part('isoyear')),
  yow: alsoLocal(part('isoyear')),
};
