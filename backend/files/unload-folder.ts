import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { z } from 'zod';
import { messageOf, TwinscopeError } from '../contract/error';
import { parseJson } from '../contract/json';
import { validate } from '../contract/schema';
import { decodeText } from '../contract/text-encoding';
import { typeNamed } from './planning/names';
import type { TelemetryFile, TelemetryFlags } from './telemetry-file';

const metadataSchema = z.object({
  ColumnInfo: z.array(z.object({ Name: z.string(), Type: z.object({ ScalarType: z.string().nullish() }) })),
});

const manifestSchema = z.object({
  result_files: z.array(z.object({ url: z.string(), file_metadata: z.object({ row_count: z.number() }).optional() })),
});

/** Partitions that only repeat the time. AWS's export tool makes `partition_date`. */
const TIME_PARTITION = /^(?:partition_)?(?:date|dt|year|month|day|hour)$/i;
const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

/** The metadata and manifest that Timestream's UNLOAD writes beside its `results` folder. */
export function isUnloadSidecar(file: string): boolean {
  return /_(?:metadata|manifest)\.json$/.test(file);
}

/** UNLOAD starts the name of every file with the id of its query. */
const queryOf = (file: string): string => path.basename(file).split('_')[0]!;

async function readSidecar<Schema extends z.ZodType>(file: string, schema: Schema): Promise<z.output<Schema>> {
  try {
    return validate(schema, parseJson(decodeText(await readFile(file)).text));
  } catch (error) {
    throw new TwinscopeError('invalid', `${file}: ${messageOf(error)}`);
  }
}

function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

/** The number of rows of each file that the manifests list. A file that is missing fails the import. */
async function listedRows(manifests: readonly string[]): Promise<Map<string, number | undefined>> {
  const rows = new Map<string, number | undefined>();
  for (const manifest of manifests) {
    for (const { url, file_metadata } of (await readSidecar(manifest, manifestSchema)).result_files) {
      const name = path.join(path.dirname(manifest), url.slice(url.lastIndexOf('/results/')));
      const file = [name, unescaped(name)].find(existsSync);
      if (!file) {
        const fix = 'download it, or remove the manifest to import a part';
        throw new TwinscopeError('invalid', `${manifest} lists ${name}, which is missing; ${fix}`);
      }
      rows.set(file, file_metadata?.row_count);
    }
  }
  return rows;
}

/** The columns that exist only in the names of the folders above a file, as the flags that supply them. */
function withPartitions(partitions: ReadonlyMap<string, string>, flags: TelemetryFlags): TelemetryFlags {
  const asked = (name: string, reading: string): boolean => flags.as?.includes(`${name}=${reading}`) ?? false;
  const isDimension = ([name, value]: [string, string]): boolean =>
    value !== '' &&
    value !== NULL_PARTITION &&
    (asked(name, 'dimension') || !(name === 'measure_name' || TIME_PARTITION.test(name) || asked(name, 'skip')));
  return {
    ...flags,
    measureName: partitions.get('measure_name') ?? flags.measureName,
    dimension: [...[...partitions].filter(isDimension).map((pair) => pair.join('=')), ...(flags.dimension ?? [])],
    as: flags.as?.filter((pair) => !partitions.has(pair.slice(0, pair.lastIndexOf('=')))),
  };
}

async function withMetadata(
  metadata: string,
  partitions: ReadonlyMap<string, string>,
  flags: TelemetryFlags,
): Promise<TelemetryFlags> {
  const columns = (await readSidecar(metadata, metadataSchema)).ColumnInfo.filter(({ Name }) => !partitions.has(Name));
  if (flags.columns !== undefined) return { escape: '\\', ...flags };
  return {
    escape: '\\',
    ...flags,
    columns: columns.map(({ Name }) => Name).join(','),
    types: columns.map(({ Type }) => typeNamed(Type.ScalarType ?? '') ?? 'VARCHAR').join(','),
  };
}

/** How to import each data file of a folder, by the folders above it and by what an UNLOAD recorded of it. */
export async function describeFolder(
  folder: string,
  dataFiles: readonly string[],
  sidecars: readonly string[],
  flags: TelemetryFlags,
): Promise<TelemetryFile[]> {
  const rows = await listedRows(sidecars.filter((file) => file.endsWith('_manifest.json')));
  const files: TelemetryFile[] = [];
  for (const file of new Set([...dataFiles, ...rows.keys()])) {
    const steps = path.relative(folder, path.dirname(file)).split(path.sep);
    const pairs = steps.map((step) => /^([^=]+)=(.*)$/s.exec(step)).filter((pair) => pair !== null);
    const partitions = new Map(pairs.map(([, name = '', value = '']) => [unescaped(name), unescaped(value)]));
    const beside = sidecars.filter(
      (sidecar) =>
        sidecar.endsWith('_metadata.json') && file.startsWith(path.join(path.dirname(sidecar), 'results', path.sep)),
    );
    const metadata = beside.length === 1 ? beside[0] : beside.find((sidecar) => queryOf(sidecar) === queryOf(file));
    const own = withPartitions(partitions, metadata ? { timezone: 'UTC', ...flags } : flags);
    const isCsv = metadata !== undefined && !/\.parquet(?:\.gz)?$/i.test(file);
    files.push({
      path: file,
      flags: isCsv ? await withMetadata(metadata, partitions, own) : own,
      listedRows: rows.get(file),
      leftOut: [...partitions.keys()].filter(
        (name) => TIME_PARTITION.test(name) && !flags.as?.includes(`${name}=dimension`),
      ),
    });
  }
  return files;
}
