import { setTimeout } from 'node:timers/promises';
import mqtt, { type MqttClient } from 'mqtt';
import type { Config } from '../server/config';
import type { Server } from '../server/server';
import { messageOf, TwinscopeError } from '../contract/error';
import type { Json } from '../contract/json';
import { newestTime, TELEMETRY, writeHistory } from './history';
import { plantModel, WORKSPACE } from './plant';
import { createReporter } from './simulation';

const LIVE_STEP_MS = 5000;
const RULE_NAME = 'cookie_plant';

const topicRule = {
  description: 'Stores the live values of the demo plant.',
  sql: "SELECT Temperature, RPM, State, Level, FlowRate, Humidity, alarm_status FROM 'plant/+/telemetry'",
  awsIotSqlVersion: '2016-03-23',
  actions: [
    {
      timestream: {
        databaseName: TELEMETRY.database,
        tableName: TELEMETRY.table,
        dimensions: [{ name: 'assetId', value: '${topic(2)}' }],
        timestamp: { value: '${ts}', unit: 'MILLISECONDS' },
      },
    },
  ],
};

export interface Demo {
  stop(): Promise<void>;
}

/** The settings that the demo needs, on top of the user's. */
export function demoConfig(config: Config): Config {
  const statistics = config.ingest.statistics ?? { database: WORKSPACE, table: 'Ingestion' };
  return { ...config, ingest: { ...config.ingest, statistics } };
}

async function connect(url: string, token: string | undefined): Promise<MqttClient> {
  try {
    // This process itself listens at that address, and its certificate names the host as others reach it.
    return await mqtt.connectAsync(url, { username: 'demo', password: token, rejectUnauthorized: false }, false);
  } catch (error) {
    const advice = token ? '' : '; with TWINSCOPE_READ_TOKEN set, it needs TWINSCOPE_TOKEN too';
    throw new TwinscopeError('invalid', `the demo cannot publish to ${url} (${messageOf(error)})${advice}`);
  }
}

/** Loads the plant, its rule and its history where they are missing, and starts publishing live values. */
export async function startDemo({ services, mqttUrl }: Server, token: string | undefined): Promise<Demo> {
  const { twin, ingest, store, log } = services;
  if (!twin.workspaces.has(WORKSPACE)) {
    await twin.importModel(WORKSPACE, [{ name: 'the demo plant', content: plantModel as object as Json }]);
  }
  if (!ingest.rules.find(RULE_NAME)) await ingest.rules.put(RULE_NAME, topicRule);

  const report = createReporter();
  let reported = await newestTime(store.telemetry);
  const client = await connect(mqttUrl!, token);
  client.on('error', (error) => log.warn({ err: error }, 'the demo lost its MQTT connection'));

  /** Time that was missed, while the server was down or the machine asleep, is written as history. */
  async function step(): Promise<void> {
    const ts = Date.now() - (Date.now() % LIVE_STEP_MS);
    if (ts <= reported) return;
    await writeHistory(store.telemetry, report, reported, ts);
    reported = ts;
    const publications = report(ts).map(({ assetId, values }) =>
      client.publishAsync(`plant/${assetId}/telemetry`, JSON.stringify({ ts, ...values }), { qos: 1 }),
    );
    await Promise.all(publications);
  }

  const stopping = new AbortController();
  async function run(): Promise<void> {
    const { signal } = stopping;
    const wait = (): Promise<boolean> => setTimeout(LIVE_STEP_MS - (Date.now() % LIVE_STEP_MS), true, { signal });
    while (await wait().catch(() => false)) {
      await step().catch((error: unknown) => log.warn({ err: error }, 'the demo could not report its values'));
    }
  }

  await step().catch(async (error: unknown) => {
    await client.endAsync(true);
    throw error;
  });
  const running = run();
  return {
    async stop() {
      stopping.abort();
      // A message that the store cannot take is never acknowledged, and must not hold up the server's stop.
      await Promise.race([running, setTimeout(LIVE_STEP_MS, undefined, { ref: false })]);
      await client.endAsync(true);
    },
  };
}
