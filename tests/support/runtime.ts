import { pino } from 'pino';
import { Registry } from 'prom-client';
import { defaultLimits } from '../../backend/contract/limits';

/** A runtime for parts that run inside the test's own process. */
export function testRuntime(limits = {}) {
  return { limits: { ...defaultLimits, ...limits }, log: pino({ level: 'silent' }), metrics: new Registry() };
}
