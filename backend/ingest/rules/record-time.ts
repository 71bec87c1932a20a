import { TwinscopeError } from '../../contract/error';
import { formatIsoTime, MAX_TIME, nanosOf, type TimeUnit } from '../../contract/time';
import { quoted } from '../../store/catalog/rules';
import type { Dimension } from '../../store/record';
import { epochNanos, isDeviceTime, likelyUnit, readDeviceTime } from '../evaluate/device-time';
import type { MessageContext, MessageEvaluator } from '../evaluate/message-context';
import { toJson, toNumeric, type ValueObject } from '../evaluate/value';
import type { TimestreamActionDefinition } from './definition';
import { RepeatedHour } from './repeated-hour';

/** The time of the records that a result gives, in epoch nanoseconds. */
export type RecordTime = (context: MessageContext, dimensions: readonly Dimension[], result: ValueObject) => bigint;

/** A time of this century that is read in too fine a unit falls into the first weeks of 1970. */
const END_OF_1970 = nanosOf(Date.UTC(1971, 0));

function timeOfText(text: string, template: string, unit: TimeUnit, context: MessageContext): bigint {
  const number = toNumeric(text);
  if (number === undefined && isDeviceTime(text)) return readDeviceTime(text, undefined, context);
  const time = number === undefined ? undefined : epochNanos(number, unit);
  const isStorable = time !== undefined && time >= 0n && time <= MAX_TIME;
  if (isStorable && time >= END_OF_1970) return time;

  const likely = number === undefined ? undefined : likelyUnit(number);
  if (isStorable && !likely) return time;
  if (text === '' && context.findings.timeFault) throw new TwinscopeError('invalid', context.findings.timeFault);
  const found = `the timestamp ${template} ${text === '' ? 'is empty' : `gives ${quoted(text)}`}`;
  const fault = isStorable ? `which in ${unit} is ${formatIsoTime(time)}` : `not an epoch time in ${unit}`;
  const advice = likely ? `; its "unit" is likely ${likely}` : '';
  throw new TwinscopeError('invalid', `${found}, ${fault}${advice}`);
}

export function compileTime(
  timestamp: TimestreamActionDefinition['timestamp'],
  compile: (template: string) => MessageEvaluator<string>,
): RecordTime {
  const { value = '', unit = 'MILLISECONDS' } = timestamp ?? {};
  // `${timestamp()}` is the receipt time cut to milliseconds. The uncut one keeps apart the messages of one millisecond.
  const isReceiptTime = unit === 'MILLISECONDS' && /^\$\{ *timestamp\(\) *\}$/i.test(value);
  if (value.trim() === '' || isReceiptTime) return (context) => context.message.receivedAt;

  const evaluate = compile(value);
  let repeatedHour: RepeatedHour | undefined;
  return (context, dimensions, result) => {
    const { findings } = context;
    try {
      const time = timeOfText(evaluate(context), value, unit, context);
      const repeated = findings.repeatedTime;
      if (!repeated || time !== (repeated.known ?? repeated.first)) return time;
      const sender = JSON.stringify([context.topic, dimensions, [...result.keys()]]);
      return (repeatedHour ??= new RepeatedHour()).place(repeated, sender, toJson(result));
    } finally {
      // The next sample of the message may fail for another reason.
      findings.timeFault = undefined;
    }
  };
}
