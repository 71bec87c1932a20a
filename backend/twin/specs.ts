import { z } from 'zod';
import { nameMap } from '../contract/schema';
import { didYouMean } from '../contract/suggest';
import { ROOT, type DataType, type DataValue } from './model';
import { wholeNumberOf } from './values';

// A spec is a type or an entity as its author wrote it, before inheritance: the form of TwinMaker's create calls, of
// model files and of the stored documents.

function name(pattern: RegExp, longest: number, rule: string): z.ZodString {
  return z
    .string()
    .max(longest, { abort: true })
    .regex(pattern, { error: ({ input }) => `${JSON.stringify(input)} is not valid: use ${rule}` });
}

export const workspaceId = name(
  /^\w[\w-]*[a-zA-Z0-9]$/,
  128,
  'two or more letters, digits, "_" and "-", ending in a letter or digit',
);
export const entityId = name(
  /^[a-zA-Z0-9][\w.:-]*[a-zA-Z0-9]$/,
  128,
  'two or more letters, digits, "_", "-", "." and ":", beginning and ending with a letter or digit',
);
export const componentTypeId = name(/^[\w.:-]+$/, 256, 'letters, digits, "_", "-", "." and ":"');
export const memberName = name(/^[\w-]+$/, 256, 'letters, digits, "_" and "-"');
export const componentPath = name(/^[\w/-]+$/, 2048, 'component names joined by "/"');
export const entityName = name(/^\P{Cc}+$/u, 256, 'one or more characters, none of them a control character');

/** Scripts that turn a table into a model write null for an empty cell. */
export const description = z.preprocess((input) => input ?? '', z.string().max(2048));

/** An object keyed by users' names. Look into one with `member`, since `constructor` is a name like any other. */
export type Named<Value> = Readonly<Record<string, Value>>;

export function named<Value extends z.ZodType>(
  key: z.ZodType<string>,
  value: Value,
): z.ZodType<Named<z.output<Value>>> {
  return nameMap(key, value).transform((entries) => Object.fromEntries(entries));
}

export function member<Value>(object: Named<Value> | undefined, key: string): Value | undefined {
  return object && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Undefined for no entries, so that a spec holds no empty objects. */
export function namedOf<Value>(entries: Iterable<readonly [string, Value]>): Named<Value> | undefined {
  const all = [...entries];
  return all.length > 0 ? Object.fromEntries(all) : undefined;
}

/**
 * An object that refuses unknown keys, since a misspelt one would silently lose what it holds. `outputOnly` are the
 * keys that AWS adds to its replies, and so to files saved from them; they are dropped.
 */
export function fields<Shape extends z.ZodRawShape>(
  shape: Shape,
  outputOnly: readonly string[] = [],
): z.ZodObject<Shape, z.core.$strict> {
  const dropped = z.unknown().transform(() => undefined);
  const all = { ...Object.fromEntries(outputOnly.map((key) => [key, dropped.optional()])), ...shape };
  const unknown = (key: string): string => `unknown key "${key}"${didYouMean(key, Object.keys(shape))}`;
  return z.strictObject(all, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? issue.keys.map(unknown).join(', ') : undefined),
  });
}

export const MOST_TAGS = 50;

export const tags = named(z.string().min(1).max(128), z.string().max(256)).refine(
  (all) => Object.keys(all).length <= MOST_TAGS,
  `a resource takes at most ${MOST_TAGS} tags`,
);

const anyNumber = z.custom<number | bigint>(
  (input) => typeof input === 'bigint' || Number.isFinite(input),
  'Invalid input: expected a number',
);

/** The bulk format capitalises these two keys. */
const relationshipValue = fields({
  targetEntityId: entityId.optional(),
  targetComponentName: memberName.optional(),
  TargetEntityId: entityId.optional(),
  TargetComponentName: memberName.optional(),
}).transform(({ TargetEntityId, TargetComponentName, ...target }) => ({
  ...(TargetEntityId && { targetEntityId: TargetEntityId }),
  ...(TargetComponentName && { targetComponentName: TargetComponentName }),
  ...target,
}));

const nestedValue = z.lazy(() => dataValue);

export const dataValue: z.ZodType<DataValue> = fields({
  booleanValue: z.boolean().optional(),
  doubleValue: anyNumber.transform((number) => Number(number) + 0).optional(),
  integerValue: z.int32().optional(),
  longValue: anyNumber
    .refine((number) => wholeNumberOf(number, 64) !== undefined, 'Invalid input: expected a 64-bit integer')
    .transform((number) => wholeNumberOf(number, 64))
    .optional(),
  stringValue: z.string().optional(),
  listValue: z.array(nestedValue).optional(),
  mapValue: named(z.string(), nestedValue).optional(),
  relationshipValue: relationshipValue.optional(),
  expression: z.string().optional(),
}).refine((value) => Object.keys(value).length === 1, {
  error: 'a value has exactly one member, as in {"doubleValue": 1.5}',
  when: ({ issues }) => issues.length === 0,
});

const dataType: z.ZodType<DataType> = fields({
  type: z.enum(['RELATIONSHIP', 'STRING', 'LONG', 'BOOLEAN', 'INTEGER', 'DOUBLE', 'LIST', 'MAP']),
  nestedType: z.lazy(() => dataType).optional(),
  allowedValues: z.array(dataValue).optional(),
  unitOfMeasure: z.string().optional(),
  relationship: fields({
    targetComponentTypeId: componentTypeId.optional(),
    relationshipType: z.string().optional(),
  }).optional(),
}).refine(
  ({ type, nestedType }) => (type === 'LIST' || type === 'MAP') === (nestedType !== undefined),
  'a LIST or a MAP needs a nestedType, and no other type takes one',
);

const flag = z.boolean().optional();

const definitionShape = {
  dataType: dataType.optional(),
  isTimeSeries: flag,
  isRequiredInEntity: flag,
  isExternalId: flag,
  isStoredExternally: flag,
  isImported: flag,
  defaultValue: dataValue.optional(),
  configuration: named(z.string(), z.string()).optional(),
  displayName: z.string().max(256).optional(),
};

const definition = fields(definitionShape, ['isFinal', 'isInherited']);

export const groupShape = { groupType: z.literal('TABULAR').optional(), propertyNames: z.array(memberName).optional() };

export const propertyShape = { definition: definition.optional(), value: dataValue.optional() };
const propertyGroup = fields(groupShape, ['isInherited', 'updateType']);
export const properties = named(memberName, fields(propertyShape, ['updateType', 'areAllPropertyValuesReturned']));

const compositeShape = {
  description: description.optional(),
  properties: properties.optional(),
  propertyGroups: named(memberName, propertyGroup).optional(),
};

const compositeComponent = fields(compositeShape);

export const componentShape = { componentTypeId, componentExternalId: z.string().optional(), ...compositeShape };

const component = fields(componentShape, [
  'componentName',
  'status',
  'definedIn',
  'syncSource',
  'areAllPropertiesReturned',
  'compositeComponents',
  'areAllCompositeComponentsReturned',
]);

const resourceOutput = [
  'workspaceId',
  'arn',
  'status',
  'creationDateTime',
  'updateDateTime',
  'syncSource',
  'ResponseMetadata',
  '$metadata',
];

const parentEntityId = z.preprocess(
  (input) => (input === ROOT || input === '' || input === null ? undefined : input),
  entityId.optional(),
);

export const entitySpec = fields(
  {
    entityId,
    entityName,
    entityExternalId: z.string().optional(),
    parentEntityId: parentEntityId.optional(),
    description: description.optional(),
    components: named(memberName, component).optional(),
    compositeComponents: named(componentPath, compositeComponent).optional(),
    tags: tags.optional(),
  },
  [...resourceOutput, 'entityPath', 'hasChildEntities', 'areAllComponentsReturned'],
);

/** A file saved from GetComponentType repeats what the type inherits. That is dropped, bar what `keep` gives. */
function ownMembers<Shape extends z.ZodRawShape>(
  shape: Shape,
  keep: (inherited: z.output<z.ZodObject<Shape>>) => object = () => ({}),
): z.ZodType<Named<z.output<z.ZodObject<Shape>>> | undefined> {
  type Own = z.output<z.ZodObject<Shape>>;
  return nameMap(memberName, fields({ ...shape, isInherited: flag }, ['isFinal'])).transform((all) =>
    namedOf(
      [...(all as Map<string, Own & { isInherited?: boolean }>)].flatMap(([key, { isInherited, ...rest }]) => {
        const own = (isInherited ? keep(rest as Own) : rest) as Own;
        return isInherited && !Object.values(own).some(Boolean) ? [] : [[key, own] as const];
      }),
    ),
  );
}

export const typeSpec = fields(
  {
    componentTypeId,
    componentTypeName: z.string().max(256).optional(),
    componentTypeExternalId: z.string().optional(),
    description: description.optional(),
    extendsFrom: z.array(componentTypeId).optional(),
    isSingleton: flag,
    propertyDefinitions: ownMembers(definitionShape, ({ defaultValue, configuration, displayName }) => ({
      defaultValue,
      configuration,
      displayName,
    })).optional(),
    functions: ownMembers({
      implementedBy: fields({ lambda: fields({ arn: z.string().min(1) }).optional(), isNative: flag }).optional(),
      requiredProperties: z.array(memberName).optional(),
      scope: z.enum(['ENTITY', 'WORKSPACE']).optional(),
    }).optional(),
    propertyGroups: ownMembers(groupShape).optional(),
    compositeComponentTypes: ownMembers({ componentTypeId }).optional(),
    tags: tags.optional(),
  },
  [...resourceOutput, 'isAbstract', 'isSchemaInitialized'],
);

export const workspaceSpec = z.object({
  description: description.optional(),
  role: z.string().max(2048).optional(),
  s3Location: z.string().max(1024).optional(),
  tags: tags.optional(),
});

export type DefinitionSpec = z.output<typeof definition>;
export type GroupSpec = z.output<typeof propertyGroup>;
export type PropertySpec = z.output<typeof properties>[string];
export type CompositeSpec = z.output<typeof compositeComponent>;
export type ComponentSpec = z.output<typeof component>;
export type EntitySpec = z.output<typeof entitySpec>;
export type TypeSpec = z.output<typeof typeSpec>;
export type WorkspaceSpec = z.output<typeof workspaceSpec>;

/** Epoch milliseconds. */
export interface Dates {
  readonly createdAt: number;
  readonly updatedAt: number;
}
