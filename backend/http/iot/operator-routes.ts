import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import { validate } from '../../contract/schema';
import { formatIsoTime } from '../../contract/time';
import type { DeadLetter } from '../../ingest/dead-letters';
import type { Ingest } from '../../ingest/ingest';
import type { RuleCounts } from '../../ingest/rule-counters';
import { api } from '../api/protocol';
import type { Route } from '../route';

export interface RuleSummary extends RuleCounts {
  readonly name: string;
  readonly enabled: boolean;
  readonly sql: string;
  readonly description?: string;
}

export interface DeadLetterSummary {
  readonly id: number;
  readonly rule: string;
  readonly topic: string;
  readonly clientId?: string;
  readonly receivedAt: string;
  readonly reasons: readonly string[];
  /** The payload if it is UTF-8; otherwise `base64Payload` has it. */
  readonly payload?: string;
  readonly base64Payload?: string;
}

const deadLetterFilter = z.strictObject({ rule: z.string().optional(), ids: z.array(z.int()).optional() });

function summaryOf({ id, rule, reasons, message }: DeadLetter): DeadLetterSummary {
  const { topic, clientId, receivedAt, payload } = message;
  const content = isUtf8(payload) ? { payload: payload.toString() } : { base64Payload: payload.toString('base64') };
  return { id, rule, topic, clientId, receivedAt: formatIsoTime(receivedAt), reasons, ...content };
}

function route(
  name: string,
  access: Route['access'],
  method: Route['method'],
  path: string,
  handle: Route['handle'],
): Route {
  return { name, method, path, access, limits: 'refused', protocol: api, handle };
}

/** What `twinscope rule` and `twinscope import` need beyond AWS IoT's operations. */
export function operatorRoutes({ rules, deadLetters, pipeline, ruleMetrics }: Ingest): Route[] {
  return [
    route('ListRules', 'read', 'GET', '/api/rules', () => {
      const counts = ruleMetrics.snapshot();
      const summaries = rules.list().map(({ name, enabled, definition }): RuleSummary => ({
        name,
        enabled,
        sql: definition.sql,
        description: definition.description,
        ...counts.get(name)!,
      }));
      return { rules: summaries };
    }),
    route('PutRule', 'write', 'PUT', '/api/rules/:name', async (call) => {
      const dryRun = call.query.get('dryRun') === 'true';
      if (dryRun) call.change.withdraw();
      return { outcome: await rules.put(call.params.name ?? '', call.json(), { dryRun }) };
    }),
    route('ListDeadLetters', 'read', 'GET', '/api/dead-letters', ({ query }) => ({
      deadLetters: deadLetters.list({ rule: query.get('rule') ?? undefined }).map(summaryOf),
    })),
    route('ReplayDeadLetters', 'write', 'POST', '/api/dead-letters/replay', async (call) => {
      const filter = validate(deadLetterFilter, call.json());
      const outcome = await pipeline.replay(filter);
      call.change.add({ rule: filter.rule, ...outcome });
      return outcome;
    }),
    route('ClearDeadLetters', 'write', 'POST', '/api/dead-letters/clear', async (call) => {
      const filter = validate(deadLetterFilter, call.json());
      const letters = deadLetters.list(filter);
      call.change.add({ rule: filter.rule, cleared: letters.length });
      await deadLetters.remove(letters);
      return { cleared: letters.length };
    }),
  ];
}
