import { randomUUID } from 'node:crypto';
import type { Limits } from '../../contract/limits';
import { MessageContext } from '../evaluate/message-context';
import type { Message } from '../message';
import type { Failure, Rule } from './rule';

export interface Publication {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: 0 | 1;
}

const REPORT_START = Buffer.from('{"ruleName":');
/** MQTT gives a topic's length two bytes. */
const MOST_TOPIC_BYTES = 0xffff;
const NO_KEYS = Buffer.from('{}');

/** The failure may be that the payload cannot be read; its keys are then Undefined. */
function topicOf(rule: Rule, message: Message, limits: Limits): string | undefined {
  for (const payload of [message.payload, NO_KEYS]) {
    try {
      return rule.errorTopic(new MessageContext({ ...message, payload }, limits));
    } catch {
      continue;
    }
  }
  return undefined;
}

/** What the rule's error action publishes, in AWS IoT's format. A report that fails in turn gets none, or it would loop. */
export function errorReport(
  rule: Rule,
  message: Message,
  failures: readonly Failure[],
  limits: Limits,
): Publication | undefined {
  const { topic: original, clientId = 'n/a', payload } = message;
  const action = rule.definition.errorAction?.republish;
  const isReport = payload.subarray(0, REPORT_START.length).equals(REPORT_START);
  if (!action || isReport) return undefined;
  // A wildcard from a payload would make a broker drop the connection.
  const topic = topicOf(rule, message, limits)?.replace(/[+#\0]/g, '_');
  if (!topic || Buffer.byteLength(topic) > MOST_TOPIC_BYTES) return undefined;
  const [firstTable] = rule.fixedTables;
  const report = {
    ruleName: rule.name,
    topic: original,
    cloudwatchTraceId: randomUUID(),
    clientId,
    base64OriginalPayload: payload.toString('base64'),
    failures: failures.map(({ reason, table = firstTable }) => ({
      failedAction: 'TimestreamAction',
      failedResource: table ? `${table.database}#${table.table}` : '',
      errorMessage: reason,
    })),
  };
  return { topic, payload: Buffer.from(JSON.stringify(report)), qos: action.qos ?? 0 };
}
