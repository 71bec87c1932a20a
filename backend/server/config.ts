import { readFileSync } from 'node:fs';
import path from 'node:path';
import { createSecureContext } from 'node:tls';
import { getHeapStatistics } from 'node:v8';
import { z } from 'zod';
import { connectorsConfig } from '../connectors/config';
import { messageOf, TwinscopeError } from '../contract/error';
import { defaultLimits, defaultLimitsFor, type LimitName, type Limits } from '../contract/limits';
import { formatPath } from '../contract/schema';
import { didYouMean } from '../contract/suggest';
import { tokenSettingNames, tokensConfig } from '../http/tokens';
import { ingestConfig } from '../ingest/config';
import { ConfigFile } from './config-file';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

const limitsShape = Object.fromEntries(
  Object.entries(defaultLimitsFor(getHeapStatistics().heap_size_limit)).map(([name, value]) => {
    const limit = z.int().positive();
    return [name, (name.endsWith('Ms') ? limit.max(LONGEST_TIMER_MS) : limit).default(value)];
  }),
) as Record<LimitName, z.ZodDefault<z.ZodInt>>;

const settings = z.strictObject({
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  tls: z.strictObject({ cert: z.string(), key: z.string() }).optional(),
  limits: z.strictObject(limitsShape).prefault({}),
  tokens: tokensConfig,
  connectors: connectorsConfig,
  ingest: ingestConfig,
});

export interface Config extends Omit<z.output<typeof settings>, 'tls'> {
  readonly limits: Limits;
  /** What relative paths in the file are resolved against. */
  readonly folder: string;
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer };
}

function read(file: string, what: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new TwinscopeError('invalid', `cannot read ${what}: ${messageOf(error)}`);
  }
}

function readTls(files: { cert: string; key: string }, folder: string): Config['tls'] {
  const tls = {
    cert: read(path.resolve(folder, files.cert), 'tls.cert'),
    key: read(path.resolve(folder, files.key), 'tls.key'),
  };
  try {
    createSecureContext(tls);
  } catch (error) {
    throw new TwinscopeError(
      'invalid',
      `tls.cert and tls.key are not a PEM certificate and its key: ${messageOf(error)}`,
    );
  }
  return tls;
}

function settingNamesAt([section]: readonly PropertyKey[]): string[] {
  return section === 'tokens' ? tokenSettingNames : [...Object.keys(settings.shape), ...Object.keys(defaultLimits)];
}

/** Reads the YAML or JSON configuration file, or gives the defaults. Faults are reported by line, without values. */
export function loadConfig(file: string | undefined): Config {
  if (file === undefined) return { ...settings.parse({}), tls: undefined, folder: '.' };

  const source = new ConfigFile(file, read(file, 'the configuration file'));
  const result = settings.safeParse(source.content() ?? {});
  if (!result.success) {
    const faults = result.error.issues.flatMap((issue): [readonly PropertyKey[], string][] =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => [
            [...issue.path, key],
            `unknown setting${didYouMean(key, settingNamesAt(issue.path))}`,
          ])
        : [[issue.path, issue.message]],
    );
    const lines = faults.map(
      ([steps, message]) => `${source.placeOf(steps)}: ${formatPath(steps) || 'the file'}: ${message}`,
    );
    throw new TwinscopeError('invalid', lines.join('\n'));
  }
  const folder = path.dirname(file);
  return { ...result.data, folder, tls: result.data.tls && readTls(result.data.tls, folder) };
}
