import { fanOut, type Resolve } from './references';
import { oneOrMany, scalarOf, type SavedQuery, type TwinMakerFilter } from './saved-query';
import { applyEdits, variableEdits } from './statement-variables';

const oneOrManyFields = ['entityId', 'componentTypeId', 'componentName'] as const;
const listFields = ['properties', 'groupBy', 'statuses'] as const;
const singleFields = [
  'workspaceId',
  'format',
  'aggregate',
  'interval',
  'offset',
  'timezone',
  'edges',
  'per',
  'kind',
  'fill',
  'combine',
  'maxAge',
  'alias',
  'database',
  'table',
  'measure',
  'connector',
] as const;

type Fields = Omit<SavedQuery, 'refId'>;

/** Puts variables' values in every field. Fields that hold none, and fields unknown to us, stay as they are. */
export function withVariables<Query extends Fields>(query: Query, resolve: Resolve): Query {
  const each = (texts: string | readonly string[]): string[] => [
    ...new Set([texts].flat().flatMap((text) => fanOut(text, resolve))),
  ];
  const eachValue = <Value>(value: Value): (Value | string)[] => (typeof value === 'string' ? each(value) : [value]);
  const twinMakerFilters = (filter: TwinMakerFilter): TwinMakerFilter[] => {
    const saved = scalarOf(filter);
    return eachValue(filter.name).flatMap((name) =>
      eachValue(saved).map((value) => ({ ...filter, name, value: value === saved ? filter.value : value })),
    );
  };

  const changes: { -readonly [Name in keyof Fields]: Fields[Name] } = {};
  for (const name of oneOrManyFields) {
    if (query[name]) changes[name] = oneOrMany(each(query[name])) ?? '';
  }
  for (const name of listFields) {
    if (query[name]) changes[name] = each(query[name]);
  }
  for (const name of singleFields) {
    if (typeof query[name] === 'string') changes[name] = each(query[name]).join(', ');
  }
  if (query.statement) {
    const dialect = query.queryType === 'sql' ? 'sql' : 'partiql';
    changes.statement = applyEdits(query.statement, variableEdits(query.statement, dialect, resolve));
  }
  if (query.filters) {
    changes.filters = query.filters.flatMap((filter) =>
      eachValue(filter.propertyName).flatMap((propertyName) =>
        eachValue(filter.value).map((value) => ({ ...filter, propertyName, value })),
      ),
    );
  }
  if (query.filter) changes.filter = query.filter.flatMap(twinMakerFilters);
  return { ...query, ...changes };
}
