import type { Runtime } from '../contract/runtime';
import { nanosOf } from '../contract/time';
import type { TelemetryRecord } from '../store/record';
import type { Telemetry } from '../store/telemetry';
import type { IngestConfig } from './config';
import type { RuleCounts, RuleMetrics } from './rule-counters';

const DEFAULT_INTERVAL_MS = 5000;

function recordOf(rule: string, now: RuleCounts, before: RuleCounts | undefined, time: bigint): TelemetryRecord {
  const since = (field: keyof RuleCounts): number => now[field] - (before?.[field] ?? 0);
  const columns = {
    messages: since('messages'),
    records: since('records'),
    rejections: since('rejections'),
    dead_letters: since('deadLetters'),
    backlog: now.backlog,
    dead_letters_kept: now.deadLettersKept,
  };
  const values = Object.entries(columns).map(
    ([name, value]) => ({ name, type: 'BIGINT', value: BigInt(value) }) as const,
  );
  const dimensions = [{ name: 'rule', value: rule }];
  return { dimensions, measureName: 'ingestion', time, measure: { type: 'MULTI', values } };
}

/** Writes each rule's counters to a table of the local store, at once and then at intervals. */
export async function startStatistics(
  { intervalMs = DEFAULT_INTERVAL_MS, ...table }: NonNullable<IngestConfig['statistics']>,
  ruleMetrics: RuleMetrics,
  telemetry: Telemetry,
  { log }: Runtime,
): Promise<{ close(): Promise<void> }> {
  await telemetry.ensureTable(table);
  const written = new Map<string, RuleCounts>();
  const write = async (): Promise<void> => {
    const [counts, time] = [[...ruleMetrics.snapshot()], nanosOf(Date.now())];
    try {
      const records = counts.map(([rule, now]) => recordOf(rule, now, written.get(rule), time));
      const { rejected } = await telemetry.write(table, records);
      if (rejected[0]) return log.warn({ reason: rejected[0].reason }, 'the ingestion statistics were rejected');
      for (const [rule, now] of counts) written.set(rule, now);
    } catch (error) {
      log.warn({ err: error }, 'the ingestion statistics were not written');
    }
  };

  await write();
  let underWay: Promise<void> | undefined;
  const timer = setInterval(() => {
    if (underWay) return;
    underWay = write().finally(() => (underWay = undefined));
  }, intervalMs);
  return {
    async close() {
      clearInterval(timer);
      await underWay;
    },
  };
}
