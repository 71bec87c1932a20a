import { Counter, Gauge, Histogram, type Registry } from 'prom-client';

const SECONDS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30];

/** The store's Prometheus metrics. */
export class StoreMetrics {
  readonly commitSeconds: Histogram;
  readonly compactionSeconds: Histogram<'kind'>;
  readonly failures: Counter;
  readonly cacheReads: Counter<'result'>;
  private readonly records: Counter<'outcome'>;

  constructor(private readonly registry: Registry) {
    const named = (name: string, help: string) => ({ name: `twinscope_store_${name}`, help, registers: [registry] });
    this.records = new Counter({ ...named('records_total', 'Records offered to the store.'), labelNames: ['outcome'] });
    this.commitSeconds = new Histogram({
      ...named('commit_duration_seconds', 'Time to check a group of writes and make it durable.'),
      buckets: SECONDS,
    });
    this.compactionSeconds = new Histogram({
      ...named('compaction_duration_seconds', 'Time to seal a buffer, merge runs or rewrite a partly expired segment.'),
      labelNames: ['kind'],
      buckets: SECONDS,
    });
    this.failures = new Counter(named('compaction_failures_total', 'Compactions that failed and will be tried again.'));
    this.cacheReads = new Counter({
      ...named('cache_reads_total', 'Look-ups of decoded history.'),
      labelNames: ['result'],
    });
  }

  count(outcomes: Readonly<Record<'stored' | 'unchanged' | 'rejected', number>>): void {
    for (const [outcome, count] of Object.entries(outcomes)) if (count > 0) this.records.inc({ outcome }, count);
  }

  gauge(name: string, help: string, read: () => number): void {
    new Gauge({
      name: `twinscope_store_${name}`,
      help,
      registers: [this.registry],
      collect() {
        this.set(read());
      },
    });
  }
}
