import { z } from 'zod';
import { arnOf } from '../../contract/arn';
import { TwinscopeError } from '../../contract/error';
import type { DatabaseDefinition, TableDefinition, TableSettings, Tags } from '../../store/definitions';
import type { TableName } from '../../store/record';

/** The longest that Timestream allows, which is what a table that keeps everything reports. */
const LONGEST = { memoryHours: 8766, magneticDays: 73_000 };
const MOST_PER_PAGE = 20;

const resourceName = z.string().min(3).max(256);

export const databaseRequest = z.object({ DatabaseName: resourceName });
export const tableRequest = databaseRequest.extend({ TableName: resourceName });
export const kmsKeyId = z.string().min(1).max(2048);
export const tagKey = z.string().min(1).max(128);

export const tagList = z
  .array(z.object({ Key: tagKey, Value: z.string().max(256) }))
  .max(200)
  .transform((tags): Tags => tags.map(({ Key, Value }) => ({ key: Key, value: Value })));

const partitionKey = z.discriminatedUnion('Type', [
  z.object({
    Type: z.literal('DIMENSION'),
    Name: z.string().min(1).max(60),
    EnforcementInRecord: z.enum(['REQUIRED', 'OPTIONAL']).nullish(),
  }),
  z.object({ Type: z.literal('MEASURE') }),
]);

export const tableSettingsRequest = tableRequest.extend({
  RetentionProperties: z
    .object({
      MemoryStoreRetentionPeriodInHours: z.int().min(1).max(LONGEST.memoryHours),
      MagneticStoreRetentionPeriodInDays: z.int().min(1).max(LONGEST.magneticDays),
    })
    .nullish(),
  MagneticStoreWriteProperties: z.object({ EnableMagneticStoreWrites: z.boolean() }).nullish(),
  Schema: z.object({ CompositePartitionKey: z.array(partitionKey).length(1).nullish() }).nullish(),
});

/** The settings that a request names, and no others. */
export function tableSettingsOf(request: z.output<typeof tableSettingsRequest>): TableSettings {
  const { RetentionProperties: kept, MagneticStoreWriteProperties: late } = request;
  const key = request.Schema?.CompositePartitionKey?.[0];
  return {
    ...(kept && {
      retention: {
        memoryHours: kept.MemoryStoreRetentionPeriodInHours,
        magneticDays: kept.MagneticStoreRetentionPeriodInDays,
      },
    }),
    ...(late && { magneticWrites: late.EnableMagneticStoreWrites }),
    ...(key && {
      partitionKey:
        key.Type === 'DIMENSION'
          ? { dimension: key.Name, isRequired: key.EnforcementInRecord === 'REQUIRED' }
          : undefined,
    }),
  };
}

export function tableNameOf({ DatabaseName, TableName }: z.output<typeof tableRequest>): TableName {
  return { database: DatabaseName, table: TableName };
}

/** The database or table of an ARN. Any region and account will do, since clients build ARNs from their own. */
export function parseArn(arn: string): { readonly database: string; readonly table?: string } {
  const [, database, table] =
    /^arn:[^:]+:timestream:[^:]*:[^:]*:database\/([^/]+)(?:\/table\/([^/]+))?$/.exec(arn) ?? [];
  if (database) return { database, table };
  throw new TwinscopeError('invalid', `ResourceARN: "${arn}" is not the ARN of a Timestream database or table`);
}

function datesOf({ createdAt, updatedAt }: DatabaseDefinition | TableDefinition): object {
  return { CreationTime: createdAt / 1000, LastUpdatedTime: updatedAt / 1000 };
}

export function wireDatabase(definition: DatabaseDefinition, tableCount: number): object {
  return {
    Arn: arnOf('timestream', `database/${definition.name}`),
    DatabaseName: definition.name,
    TableCount: tableCount,
    KmsKeyId: definition.kmsKeyId,
    ...datesOf(definition),
  };
}

export function wireTable(definition: TableDefinition): object {
  const {
    database,
    table,
    retention = LONGEST,
    magneticWrites = !definition.retention,
    partitionKey: key,
  } = definition;
  const CompositePartitionKey = [
    key
      ? { Type: 'DIMENSION', Name: key.dimension, EnforcementInRecord: key.isRequired ? 'REQUIRED' : 'OPTIONAL' }
      : { Type: 'MEASURE' },
  ];
  return {
    Arn: arnOf('timestream', `database/${database}/table/${table}`),
    DatabaseName: database,
    TableName: table,
    TableStatus: 'ACTIVE',
    RetentionProperties: {
      MemoryStoreRetentionPeriodInHours: retention.memoryHours,
      MagneticStoreRetentionPeriodInDays: retention.magneticDays,
    },
    MagneticStoreWriteProperties: { EnableMagneticStoreWrites: magneticWrites },
    Schema: { CompositePartitionKey },
    ...datesOf(definition),
  };
}

export const pageRequest = z.object({
  MaxResults: z.int().min(1).max(MOST_PER_PAGE).nullish(),
  NextToken: z.string().nullish(),
});

const TOKEN_PREFIX = 'after ';

/** One page of a list. The token names the last item, so pages neither repeat nor skip while the list changes. */
export function pageOf<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string,
  { MaxResults, NextToken }: z.output<typeof pageRequest>,
): { page: Item[]; NextToken?: string } {
  const token = NextToken ? Buffer.from(NextToken, 'base64url').toString() : TOKEN_PREFIX;
  if (!token.startsWith(TOKEN_PREFIX)) throw new TwinscopeError('invalid', 'NextToken is not a token of this list');
  const after = token.slice(TOKEN_PREFIX.length);
  const rest = items.filter((item) => keyOf(item) > after);
  const page = rest.slice(0, MaxResults ?? MOST_PER_PAGE);
  if (page.length === rest.length) return { page };
  return { page, NextToken: Buffer.from(TOKEN_PREFIX + keyOf(page.at(-1)!)).toString('base64url') };
}
