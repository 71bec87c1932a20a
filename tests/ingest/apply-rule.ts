import { defaultLimits } from '../../backend/contract/limits';
import { formatIsoTime, parseIsoTime } from '../../backend/contract/time';
import { MessageContext } from '../../backend/ingest/evaluate/message-context';
import { readDefinition } from '../../backend/ingest/rules/definition';
import { Rule } from '../../backend/ingest/rules/rule';

export const RECEIPT = '2026-06-01T12:00:00.000000007Z';

/** Gives a function that runs the rule on a message, with no server. */
export function runnerOf(definition) {
  const rule = new Rule('test', readDefinition(definition), 0, defaultLimits);
  return (payload, { topic = 'plant/m1/temp', receivedAt = RECEIPT } = {}) => {
    const bytes = Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
    const message = { topic, payload: bytes, receivedAt: parseIsoTime(receivedAt) };
    const { writes, failures } = rule.apply(new MessageContext(message, defaultLimits));
    const records = writes.flatMap((write) => write.records);
    const valueOf = ({ gapOf, measure }) =>
      gapOf ? GAP : measure.type === 'BIGINT' ? Number(measure.value) : measure.value;
    return {
      writes,
      records,
      values: Object.fromEntries(records.map((record) => [record.measureName, valueOf(record)])),
      points: records.map((record) => [formatIsoTime(record.time), record.measureName, valueOf(record)]),
      times: records.map(({ time }) => formatIsoTime(time)),
      reasons: failures.map(({ reason }) => reason),
    };
  };
}

export const GAP = '(gap)';
