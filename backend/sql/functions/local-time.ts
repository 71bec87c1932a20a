// The forms of the time functions that take a time zone, which Amazon Timestream does not have.

import type { SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { DURATION, MONTHS, type SqlScalarType } from '../types';
import { SECOND } from './calendar';
import { oneOf, overload, usage, type Definition, type FunctionCall } from './definition';
import { localBucketStart, type BucketWidth } from './local-buckets';
import { letBinding, type LocalClock } from './local-clock';

type Parameter = SqlScalarType | 'zone';

/** Like `overload`, where one parameter is the name of a time zone. */
export function overloadWithZone(
  parameters: readonly Parameter[],
  define: (call: FunctionCall, clock: LocalClock) => SqlTerm | undefined,
): Definition<FunctionCall> {
  const types = parameters.map((parameter) => (parameter === 'zone' ? 'varchar' : parameter));
  return usage(`(${parameters.join(', ')})`, (given) =>
    overload(types, (call: FunctionCall) => {
      // Read as midnight in UTC, a date would be the day before in the Americas.
      if (given.args.some(({ type }) => type === 'date'))
        throw call.location.error('a date has no time zone; leave the zone out, or give a timestamp');
      return define(call, call.clock(parameters.indexOf('zone')));
    })(given),
  );
}

function wallTime(clock: LocalClock, time: SqlTerm): SqlTerm {
  return clock.term('timestamp', time, (instant) => clock.wallTime(instant));
}

/** A function of a timestamp and `others` that also takes a zone after them, and then reads that zone's clocks. */
export function alsoLocal(inUtc: Definition, others: readonly SqlScalarType[] = []): Definition<FunctionCall> {
  const local = overloadWithZone(['timestamp', ...others, 'zone'], ({ location, args: [time, ...rest] }, clock) =>
    inUtc({ location, args: [wallTime(clock, time!), ...rest.slice(0, -1)] }),
  );
  return oneOf<FunctionCall>(inUtc, local);
}

/** `+02:00`. Before standard time there were offsets with seconds, which are then written too. */
function offsetText(offset: string): string {
  const size = letBinding('seconds', `abs(${offset}) // ${SECOND}`, (seconds) => {
    const rest = `CASE WHEN ${seconds} % 60 > 0 THEN printf(':%02d', ${seconds} % 60) ELSE '' END`;
    return `printf('%02d:%02d', ${seconds} // 3600, ${seconds} // 60 % 60) || ${rest}`;
  });
  return `CASE WHEN ${offset} < 0 THEN '-' ELSE '+' END || ${size}`;
}

/** The wall time as `textOf` writes it, and then the zone's offset. */
export function withOffsetText(textOf: (time: string) => string): Definition<FunctionCall> {
  return overloadWithZone(['timestamp', 'zone'], ({ args: [time] }, clock) =>
    clock.term('varchar', time!, (instant) =>
      clock.withLastChange(instant, ({ offset }) => {
        return `${letBinding('wall', `${instant} + ${offset}`, textOf)} || ${offsetText(offset)}`;
      }),
    ),
  );
}

function literalInterval(location: SourceLocation, term: SqlTerm, what: string): bigint {
  if (term.kind === 'constant' && typeof term.value === 'bigint') return term.value;
  throw location.unsupported(`with a time zone, ${what} that is not a literal such as 8h`);
}

function localBin({ location, args: [time, interval, , offset] }: FunctionCall, clock: LocalClock): SqlTerm {
  const size = literalInterval(location, interval!, 'an interval');
  if (size <= 0n) throw location.error('the interval of bin must be positive');
  const width: BucketWidth = interval!.type === MONTHS ? { months: size } : { nanos: size };
  return localBucketStart(clock, time!, width, offset && literalInterval(location, offset, 'an offset'));
}

const localBinForms = ([DURATION, MONTHS] as const).flatMap((interval) => [
  overloadWithZone(['timestamp', interval, 'zone'], localBin),
  overloadWithZone(['timestamp', interval, 'zone', DURATION], localBin),
]);

export const binInZone = usage('(timestamp, interval, zone [, offset])', oneOf(...localBinForms));
