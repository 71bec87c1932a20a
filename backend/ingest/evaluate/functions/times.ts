import { TimeZone } from '../../../contract/clock-zone';
import { TwinscopeError } from '../../../contract/error';
import { NANOS_PER_MS, nanosOf } from '../../../contract/time';
import { findZone, unknownZoneMessage } from '../../../contract/time-zone';
import { quoted } from '../../../store/catalog/rules';
import { placeWallTime, readDeviceTime, skippedTime } from '../device-time';
import type { MessageContext } from '../message-context';
import { timeReader, timeWriter } from '../time-patterns';
import { toInteger, toText, type RuleValue } from '../value';
import { patternCache, type RuleFunction, type RuleFunctions } from './function';

const timeReaders = patternCache(timeReader);
const timeWriters = patternCache(timeWriter);
const zones = patternCache((name) => new TimeZone(name));

export function checkZone(name: string): void {
  if (!zones.find(name)) throw new TwinscopeError('invalid', unknownZoneMessage(name));
}

/** The zone of an optional argument. */
function zoneAt(args: readonly RuleValue[], at: number): TimeZone | undefined {
  if (args.length <= at) return undefined;
  const zone = zones.find(args[at]);
  if (zone) return zone;
  throw new TwinscopeError('invalid', `unknown time zone ${quoted(toText(args[at]) ?? '')}`);
}

/** A time that cannot be read is Undefined, so that `nanvl` can try another. The reason is kept for the dead letter. */
function reading(read: (args: readonly RuleValue[], context: MessageContext) => bigint): RuleFunction['call'] {
  return (args, context) => {
    if (args[0] === undefined || args[0] === null) return undefined;
    try {
      return read(args, context);
    } catch (error) {
      if (!(error instanceof TwinscopeError) || error.kind !== 'invalid') throw error;
      context.findings.timeFault = error.message;
      return undefined;
    }
  };
}

function readByPattern(args: readonly RuleValue[], context: MessageContext): bigint {
  const [text, pattern] = [toText(args[0]) ?? '', args[1]];
  const time = timeReaders.find(pattern)?.(text);
  if (!time) {
    const advice = 'read_time() needs no pattern for ISO 8601 and other usual forms';
    const fault = `the time ${quoted(text)} does not fit the pattern ${quoted(toText(pattern) ?? '')}`;
    throw new TwinscopeError('invalid', `${fault}; ${advice}`);
  }
  const { ms, zoneName } = time;
  if (zoneName !== undefined) {
    const offset = findZone(zoneName)?.offsetAt(ms);
    const placed =
      offset === undefined ? undefined : placeWallTime(nanosOf(ms + offset), zones.find(zoneName)!, context);
    return placed === undefined ? BigInt(ms) : placed / NANOS_PER_MS;
  }
  const zone = zoneAt(args, 2);
  if (!zone) return BigInt(ms);
  const placed = placeWallTime(nanosOf(ms), zone, context);
  if (placed === undefined) throw skippedTime(text, zone);
  return placed / NANOS_PER_MS;
}

export const ruleTimeFunctions: RuleFunctions = {
  timestamp: { arity: [0, 0], call: (_args, { message }) => message.receivedAt / NANOS_PER_MS },
  receipt_time: { arity: [0, 0], call: (_args, { message }) => message.receivedAt },
  read_time: {
    arity: [1, 2],
    checks: [{ argument: 1, check: checkZone }],
    call: reading((args, context) => readDeviceTime(args[0], zoneAt(args, 1), context)),
  },
  time_to_epoch: {
    arity: [2, 3],
    since2016: true,
    checks: [
      { argument: 1, check: timeReaders.check },
      { argument: 2, check: checkZone },
    ],
    call: reading(readByPattern),
  },
  parse_time: {
    arity: [2, 3],
    since2016: true,
    checks: [{ argument: 0, check: timeWriters.check }],
    call(args) {
      const [ms, zone] = [toInteger(args[1]), args.length > 2 ? toText(args[2]) : 'UTC'];
      return ms === undefined || zone === undefined ? undefined : timeWriters.find(args[0])?.(ms, zone);
    },
  },
};
