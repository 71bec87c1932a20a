import { readFileSync } from 'node:fs';
import path from 'node:path';
import { createSecureContext } from 'node:tls';
import { getHeapStatistics } from 'node:v8';
import { LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { connectorsConfig } from '../connectors/config';
import { messageOf, TwinscopeError } from '../contract/error';
import { defaultLimits, defaultLimitsFor, type LimitName, type Limits } from '../contract/limits';
import { formatPath } from '../contract/schema';
import { didYouMean } from '../contract/suggest';
import { tokensConfig } from '../http/tokens';
import { ingestConfig } from '../ingest/config';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

const limitsShape = Object.fromEntries(
  Object.entries(defaultLimitsFor(getHeapStatistics().heap_size_limit)).map(([name, value]) => {
    const limit = z.int().positive();
    return [name, (name.endsWith('Ms') ? limit.max(LONGEST_TIMER_MS) : limit).default(value)];
  }),
) as Record<LimitName, z.ZodDefault<z.ZodInt>>;

const configFile = z.strictObject({
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  tls: z.strictObject({ cert: z.string(), key: z.string() }).optional(),
  limits: z.strictObject(limitsShape).prefault({}),
  tokens: tokensConfig,
  connectors: connectorsConfig,
  ingest: ingestConfig,
});

export interface Config extends Omit<z.output<typeof configFile>, 'tls'> {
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

/** Reads the YAML or JSON configuration file, or gives the defaults. Faults are reported by line, without values. */
export function loadConfig(file: string | undefined): Config {
  if (file === undefined) return { ...configFile.parse({}), tls: undefined, folder: '.' };

  const lineCounter = new LineCounter();
  const document = parseDocument(read(file, 'the configuration file').toString(), { lineCounter, prettyErrors: false });
  const at = (offset: number): string =>
    `${file}:${lineCounter.linePos(offset).line}:${lineCounter.linePos(offset).col}`;
  const [syntax] = document.errors;
  if (syntax) throw new TwinscopeError('invalid', `${at(syntax.pos[0])}: ${syntax.message}`);

  const placeOf = (steps: readonly PropertyKey[]): string => {
    const node = document.getIn(steps, true) as { range?: [number] } | undefined;
    if (node?.range) return at(node.range[0]);
    // A setting that is missing is reported at the section that lacks it.
    return steps.length === 0 ? at(0) : placeOf(steps.slice(0, -1));
  };
  const withEnvironment = (_key: unknown, value: unknown): unknown =>
    typeof value !== 'string'
      ? value
      : value.replace(/\$\{env:(\w+)\}/g, (_text, name: string) => {
          const found = process.env[name];
          if (found !== undefined) return found;
          throw new Error(`the environment variable ${name} is not set`);
        });

  let content: unknown;
  try {
    content = document.toJS({ reviver: withEnvironment });
  } catch (error) {
    throw new TwinscopeError('invalid', `${file}: ${messageOf(error)}`);
  }

  const result = configFile.safeParse(content ?? {});
  if (!result.success) {
    const known = [...Object.keys(configFile.shape), ...Object.keys(defaultLimits)];
    const faults = result.error.issues.flatMap((issue): [readonly PropertyKey[], string][] =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => [[...issue.path, key], `unknown setting${didYouMean(key, known)}`])
        : [[issue.path, issue.message]],
    );
    const lines = faults.map(([steps, message]) => `${placeOf(steps)}: ${formatPath(steps) || 'the file'}: ${message}`);
    throw new TwinscopeError('invalid', lines.join('\n'));
  }
  const folder = path.dirname(file);
  return { ...result.data, folder, tls: result.data.tls && readTls(result.data.tls, folder) };
}
