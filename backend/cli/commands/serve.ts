import { createServer } from 'node:net';
import { InvalidArgumentError, type Command } from 'commander';
import { DEFAULT_PORT, VERSION } from '../../contract/version';

const DEMO_MQTT_PORT = 1883;

interface ServeOptions {
  readonly data: string;
  readonly host: string;
  readonly port: number;
  readonly mqttPort?: number;
  readonly config?: string;
  readonly demo?: boolean;
}

function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535)
    throw new InvalidArgumentError('A port is a number from 0 to 65535.');
  return Number(text);
}

/** The usual port, or any free one where another broker has it. */
function demoMqttPort(host: string): Promise<number> {
  return new Promise((resolve) => {
    const probe = createServer().on('error', () => resolve(0));
    probe.listen(DEMO_MQTT_PORT, host, () => probe.close(() => resolve(DEMO_MQTT_PORT)));
  });
}

async function serve(options: ServeOptions): Promise<void> {
  // Loaded here, so that the other commands start without DuckDB and Express.
  const { loadConfig } = await import('../../server/config');
  const config = loadConfig(options.config);
  const { startServer } = await import('../../server/server');
  const demo = options.demo ? await import('../../demo/demo') : undefined;

  const stopRequested = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const tokens = { write: process.env.TWINSCOPE_TOKEN, read: process.env.TWINSCOPE_READ_TOKEN };
  const server = await startServer({
    ...options,
    mqttPort: options.mqttPort ?? (demo && (await demoMqttPort(options.host))),
    tokens,
    config: demo?.demoConfig(config) ?? config,
  });
  try {
    const sender = config.tokens.find(
      ({ role, workspaces, databases }) => role !== 'read' && !workspaces && !databases,
    );
    const plant = await demo?.startDemo(server, tokens.write || sender?.token);
    if (server.mqttUrl) console.log(`MQTT broker: ${server.mqttUrl}`);
    console.log(`Twinscope ${VERSION} is ready. Open the workbench at ${server.url}`);
    server.services.log.info({ signal: await stopRequested }, 'stopping');
    await plant?.stop();
  } finally {
    await server.close();
  }
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the server')
    .option('--data <DIR>', 'the data folder', 'twinscope-data')
    .option('--host <HOST>', 'the address to listen on; any but loopback needs TWINSCOPE_TOKEN', '127.0.0.1')
    .option('--port <N>', 'the HTTP port; 0 takes a free one', portNumber, DEFAULT_PORT)
    .option(
      '--mqtt-port <N>',
      `run an MQTT broker on this port (with --demo: ${DEMO_MQTT_PORT} if it is free)`,
      portNumber,
    )
    .option('--config <FILE>', 'a YAML or JSON file of settings')
    .option('--demo', 'load and simulate a cookie plant')
    .action(serve);
}
