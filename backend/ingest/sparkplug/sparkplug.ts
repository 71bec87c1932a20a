import type { Runtime } from '../../contract/runtime';
import { DEFAULT_TABLE } from '../../store/record';
import type { Telemetry } from '../../store/telemetry';
import type { Twin } from '../../twin/twin';
import type { SparkplugConfig } from '../config';
import type { Destinations } from '../destinations';
import type { Pipeline } from '../pipeline';
import { SparkplugHost } from './host';
import { Modeller } from './model/modeller';
import { recallMetrics } from './recall';

export interface SparkplugParts {
  readonly pipeline: Pipeline;
  readonly destinations: Destinations;
  readonly telemetry: Telemetry;
  readonly twin: Twin;
}

/** Makes the workspace and its table, and from then on has the pipeline's Sparkplug messages decoded. */
export async function startSparkplug(
  config: SparkplugConfig,
  { pipeline, destinations, telemetry, twin }: SparkplugParts,
  runtime: Runtime,
): Promise<SparkplugHost> {
  const name = { database: config.workspace, table: DEFAULT_TABLE };
  const modeller = new Modeller(twin, config.workspace);
  await modeller.ensureWorkspace();
  await destinations.ensure(name);
  const table = destinations.reserve(name, {
    typing: 'perMeasurement',
    // Discovery would take a series that came before its property for one that nobody claims.
    prepare: () => Promise.all([destinations.ensure(name), modeller.settled()]),
  });
  const host = new SparkplugHost(config, { pipeline, modeller, table }, runtime);
  try {
    host.resume(await recallMetrics(telemetry, name));
  } catch (error) {
    runtime.log.error({ err: error }, 'the stored Sparkplug metrics cannot be read, so old values may seem to hold');
  }
  pipeline.sparkplug = host;
  return host;
}
