import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import type { Json } from '../../contract/json';
import { validate } from '../../contract/schema';
import type { DatabaseDefinition, TableDefinition, TableSettings, Tags } from '../../store/definitions';
import type { Telemetry } from '../../store/telemetry';
import type { ChangeSubject } from '../change-note';
import type { Route } from '../route';
import { timestreamError, timestreamRoute } from './protocol';
import {
  databaseRequest,
  kmsKeyId,
  pageOf,
  pageRequest,
  parseArn,
  tableNameOf,
  tableRequest,
  tableSettingsOf,
  tableSettingsRequest,
  tagKey,
  tagList,
  wireDatabase,
  wireTable,
} from './resources';

const namingMembers = z.object({
  DatabaseName: z.string().optional().catch(undefined),
  TableName: z.string().optional().catch(undefined),
  ResourceARN: z.string().optional().catch(undefined),
});

/** What a request is about, in the words of the log. */
function subjectOf(body: Json): ChangeSubject {
  const { DatabaseName, TableName, ResourceARN } = namingMembers.parse(body);
  return { database: DatabaseName, table: TableName, arn: ResourceARN };
}

function operation<Schema extends z.ZodType>(
  name: string,
  access: Route['access'],
  schema: Schema,
  handle: (request: z.output<Schema>) => unknown,
): Route {
  return timestreamRoute(name, access, async (call) => {
    const body = call.json();
    const request = validate(schema, body);
    if (access === 'write') call.change.add(subjectOf(body));
    try {
      return await handle(request);
    } catch (error) {
      if (!(error instanceof TwinscopeError) || error.kind !== 'limit') throw error;
      return timestreamError('ServiceQuotaExceededException', 402, { Message: error.message });
    }
  });
}

/** Of tags with one key, the last counts. */
function distinct(tags: Tags): Tags {
  return [...new Map(tags.map((tag) => [tag.key, tag])).values()];
}

function databaseRoutes(telemetry: Telemetry): Route[] {
  const { definitions } = telemetry;
  const wire = (definition: DatabaseDefinition): object =>
    wireDatabase(definition, telemetry.tables(definition.name).length);
  const creation = databaseRequest.extend({ KmsKeyId: kmsKeyId.nullish(), Tags: tagList.nullish() });
  return [
    operation('CreateDatabase', 'write', creation, async ({ DatabaseName, KmsKeyId, Tags }) => {
      const settings = { kmsKeyId: KmsKeyId ?? undefined, tags: distinct(Tags ?? []) };
      return { Database: wire(await definitions.createDatabase(DatabaseName, settings)) };
    }),
    operation('DescribeDatabase', 'read', databaseRequest, ({ DatabaseName }) => ({
      Database: wire(definitions.database(DatabaseName)),
    })),
    operation(
      'UpdateDatabase',
      'write',
      databaseRequest.extend({ KmsKeyId: kmsKeyId }),
      async ({ DatabaseName, KmsKeyId }) => ({
        Database: wire(await definitions.updateDatabase(DatabaseName, () => ({ kmsKeyId: KmsKeyId }))),
      }),
    ),
    operation('DeleteDatabase', 'write', databaseRequest, ({ DatabaseName }) =>
      definitions.deleteDatabase(DatabaseName),
    ),
    operation('ListDatabases', 'read', pageRequest, (request) => {
      const { page, NextToken } = pageOf(telemetry.databaseNames(), (name) => name, request);
      return { Databases: page.map((name) => wire(definitions.database(name))), NextToken };
    }),
  ];
}

function keepingPartitionKey(now: TableDefinition, settings: TableSettings): TableSettings {
  if (!('partitionKey' in settings) || settings.partitionKey?.dimension === now.partitionKey?.dimension)
    return settings;
  throw new TwinscopeError('invalid', "of a table's partition key, only EnforcementInRecord can change");
}

function tableRoutes(telemetry: Telemetry): Route[] {
  const { definitions } = telemetry;
  return [
    operation('CreateTable', 'write', tableSettingsRequest.extend({ Tags: tagList.nullish() }), async (request) => {
      const settings = { ...tableSettingsOf(request), tags: distinct(request.Tags ?? []) };
      return { Table: wireTable(await definitions.createTable(tableNameOf(request), settings)) };
    }),
    operation('DescribeTable', 'read', tableRequest, (request) => ({
      Table: wireTable(definitions.table(tableNameOf(request))),
    })),
    operation('UpdateTable', 'write', tableSettingsRequest, async (request) => {
      const edit = (now: TableDefinition): TableSettings => keepingPartitionKey(now, tableSettingsOf(request));
      return { Table: wireTable(await definitions.updateTable(tableNameOf(request), edit)) };
    }),
    operation('DeleteTable', 'write', tableRequest, (request) => definitions.deleteTable(tableNameOf(request))),
    operation(
      'ListTables',
      'read',
      pageRequest.extend({ DatabaseName: databaseRequest.shape.DatabaseName.nullish() }),
      (request) => {
        const databases = request.DatabaseName ? [request.DatabaseName] : telemetry.databaseNames();
        const tables = databases.flatMap((database) => telemetry.tables(database));
        // A space sorts before every character of a name.
        const { page, NextToken } = pageOf(tables, ({ database, table }) => `${database} ${table}`, request);
        return { Tables: page.map((table) => wireTable(definitions.table(table))), NextToken };
      },
    ),
  ];
}

function tagRoutes({ definitions }: Telemetry): Route[] {
  const resource = z.object({ ResourceARN: z.string().min(1).max(1011) });
  const editTags = async (arn: string, change: (tags: Tags) => Tags): Promise<void> => {
    const { database, table } = parseArn(arn);
    const edit = ({ tags = [] }: { readonly tags?: Tags }): { tags: Tags } => ({ tags: change(tags) });
    await (table ? definitions.updateTable({ database, table }, edit) : definitions.updateDatabase(database, edit));
  };
  return [
    operation('TagResource', 'write', resource.extend({ Tags: tagList }), ({ ResourceARN, Tags }) =>
      editTags(ResourceARN, (tags) => distinct([...tags, ...Tags])),
    ),
    operation(
      'UntagResource',
      'write',
      resource.extend({ TagKeys: z.array(tagKey).max(200) }),
      ({ ResourceARN, TagKeys }) => editTags(ResourceARN, (tags) => tags.filter(({ key }) => !TagKeys.includes(key))),
    ),
    operation('ListTagsForResource', 'read', resource, ({ ResourceARN }) => {
      const { database, table } = parseArn(ResourceARN);
      const { tags = [] } = table ? definitions.table({ database, table }) : definitions.database(database);
      return { Tags: tags.map(({ key, value }) => ({ Key: key, Value: value })) };
    }),
  ];
}

/** The calls on databases, tables and their tags. */
export function resourceRoutes(telemetry: Telemetry): Route[] {
  return [databaseRoutes, tableRoutes, tagRoutes].flatMap((routesOf) => routesOf(telemetry));
}
