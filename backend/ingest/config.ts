import { z } from 'zod';
import { workspaceId } from '../twin/specs';
import { topicFilterFault } from './evaluate/topic-filter';

const name = z.string().min(1);

const topicFilter = z.string().superRefine((filter, context) => {
  const fault = topicFilterFault(filter);
  if (fault) context.addIssue(fault);
});

function isBrokerUrl(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^mqtts?:$/.test(url.protocol) && url.hostname !== '' && url.username + url.password === '';
}

const subscription = z
  .strictObject({
    url: z.string().refine(isBrokerUrl, 'expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT], without credentials'),
    topics: z.array(topicFilter).min(1),
    /** The broker keeps the session under this id. */
    clientId: name.default('twinscope'),
    username: z.string().optional(),
    password: z.string().optional(),
    mqttVersion: z.literal([3, 5]).default(3),
    /** PEM files. */
    ca: name.optional(),
    cert: name.optional(),
    key: name.optional(),
  })
  .refine(({ url, ca, cert }) => url.startsWith('mqtts:') || !(ca ?? cert), 'ca and cert need an mqtts:// url')
  .refine(({ cert, key }) => !cert === !key, 'cert and key go together')
  .refine(({ username, password }) => password === undefined || username !== undefined, 'a password needs a username');

const sparkplug = z.strictObject({
  workspace: workspaceId.min(3, 'expected 3 characters or more, since it names a database too'),
  /** Makes Twinscope the primary host of the nodes that name this id. */
  primaryHostId: z
    .string()
    .regex(/^[^/+#\0]{1,256}$/, 'expected 1 to 256 characters, without "/", "+" or "#"')
    .optional(),
  reorderTimeoutMs: z.int().min(0).max(600_000).default(2000),
  rebirthIntervalMs: z.int().min(100).max(3_600_000).default(5000),
});

/** The `ingest` section of the configuration file. */
export const ingestConfig = z
  .strictObject({
    typing: z.enum(['lenient', 'strict']).default('lenient'),
    subscriptions: z.array(subscription).default([]),
    sparkplug: sparkplug.optional(),
    /** The databases, or single tables, whose records go to Amazon Timestream through a connector. */
    remoteTables: z.array(z.strictObject({ database: name, table: name.optional(), connector: name })).default([]),
    statistics: z
      .strictObject({ database: name, table: name, intervalMs: z.int().min(100).max(3_600_000).optional() })
      .optional(),
  })
  .prefault({});

export type IngestConfig = z.output<typeof ingestConfig>;
export type SparkplugConfig = z.output<typeof sparkplug>;
export type SubscriptionConfig = z.output<typeof subscription>;
