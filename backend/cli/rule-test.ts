import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { messageOf, TwinscopeError } from '../contract/error';
import { parseJson, type Json } from '../contract/json';
import { defaultLimits } from '../contract/limits';
import { decodeText } from '../contract/text-encoding';
import { formatIsoTime } from '../contract/time';
import { ruleOf } from '../files/rule-files';
import { MessageContext } from '../ingest/evaluate/message-context';
import { withWordsAsGaps } from '../ingest/gaps';
import { receiptTime } from '../ingest/message';
import { addressOf } from '../ingest/rules/basic-ingest';
import { readDefinition } from '../ingest/rules/definition';
import { Rule } from '../ingest/rules/rule';
import type { Write } from '../ingest/rules/timestream-action';
import { dimensionsFault, nameFault, quotas, quoted, valuesFault } from '../store/catalog/rules';
import { gapRecord, type TelemetryRecord } from '../store/record';
import { Client, type ServerAddress } from './client';

export interface TrialOptions extends ServerAddress {
  readonly topic?: string;
  readonly payload?: string;
  readonly clientId: string;
}

export interface Trial {
  readonly rows: readonly Readonly<Record<string, Json>>[];
  readonly failures: readonly string[];
}

async function loadRule(source: string, server: ServerAddress): Promise<Rule> {
  const isName = /^\w+$/.test(source) && !existsSync(source);
  const stored = isName ? await new Client(server).json<Json>('GET', `/rules/${source}`) : undefined;
  try {
    const { name, definition } = ruleOf(source, stored ?? parseJson(decodeText(await readFile(source)).text));
    return new Rule(name, readDefinition(definition), Date.now(), defaultLimits);
  } catch (error) {
    throw new TwinscopeError('invalid', `${source}: ${messageOf(error).replace(`${source}: `, '')}`);
  }
}

function topicFor({ topicFilter }: Rule, given: string | undefined): string {
  if (given === undefined) {
    if (!/[+#]/.test(topicFilter?.text ?? '')) return topicFilter?.text ?? '';
    throw new TwinscopeError('invalid', `give the message's --topic; the rule reads '${topicFilter?.text}'`);
  }
  if (!topicFilter || addressOf(given).rule !== undefined || topicFilter.matches(given.split('/'))) return given;
  throw new TwinscopeError('invalid', `the topic "${given}" does not match the rule's FROM '${topicFilter.text}'`);
}

/** What any table would reject the record for. */
function faultOf({ dimensions, measureName, measure }: TelemetryRecord): string | undefined {
  const fault = valuesFault(measure);
  if (fault) return `${quoted(measureName)}: ${fault}`;
  return nameFault('measure name', measureName, quotas.measureNameBytes) ?? dimensionsFault(dimensions);
}

/** As an empty table would store them. */
function rowsOf({ table, records, silences = [], readings }: Write): Trial['rows'] {
  const ended = silences.flatMap(({ prefixes, ...silence }) =>
    prefixes.map((prefix) => gapRecord({ ...silence, measureName: `${prefix}*` })),
  );
  return [...withWordsAsGaps(records, () => []), ...ended]
    .filter((record) => !faultOf(record))
    .map(({ time, dimensions, measureName, measure, gapOf }) => ({
      table: `${table.database}.${table.table}`,
      time: formatIsoTime(time),
      dimensions: Object.fromEntries(dimensions.map(({ name, value }) => [name, value])),
      measure_name: measureName,
      type: gapOf ? 'gap' : measure.type,
      value: 'value' in measure && !gapOf ? measure.value : null,
      ...(readings?.units.size && { unit: readings.units.get(measureName) ?? null }),
    }));
}

/** Runs a rule, from a file or from the server, on one message in this process. */
export async function tryRule(source: string, options: TrialOptions): Promise<Trial> {
  const rule = await loadRule(source, options);
  const topic = topicFor(rule, options.topic);
  if (options.payload === undefined && process.stdin.isTTY) {
    throw new TwinscopeError('invalid', 'give the message with --payload, or on standard input');
  }
  const payload = options.payload === undefined ? await buffer(process.stdin) : Buffer.from(options.payload);
  const message = { topic, payload, clientId: options.clientId, receivedAt: receiptTime() };
  const { writes, failures } = rule.apply(new MessageContext(message, defaultLimits));
  const rejections = writes.flatMap(({ records }) => records.flatMap((record) => faultOf(record) ?? []));
  return { rows: writes.flatMap(rowsOf), failures: [...failures.map(({ reason }) => reason), ...rejections] };
}
