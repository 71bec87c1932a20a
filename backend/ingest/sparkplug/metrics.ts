import { Counter, Gauge } from 'prom-client';
import type { Runtime } from '../../contract/runtime';

export interface SparkplugCounts {
  readonly nodesOnline: number;
  readonly metrics: number;
  readonly rebirthRequests: number;
}

const described: readonly (readonly [keyof SparkplugCounts, name: string, help: string])[] = [
  ['nodesOnline', 'nodes_online', 'Sparkplug nodes that are born and not dead.'],
  ['metrics', 'metrics', 'What counts towards limits.sparkplugMetrics.'],
  ['rebirthRequests', 'rebirth_requests_total', 'Requests to Sparkplug nodes to send their births again.'],
];

/** They are 0 while Sparkplug is not set up. */
export function watchSparkplug(counts: () => SparkplugCounts | undefined, { metrics }: Runtime): void {
  for (const [field, suffix, help] of described) {
    const collect = (): void => {
      metric.reset();
      metric.inc(counts()?.[field] ?? 0);
    };
    const options = { name: `twinscope_sparkplug_${suffix}`, help, registers: [metrics], collect };
    const metric = new (suffix.endsWith('_total') ? Counter : Gauge)(options);
  }
}
