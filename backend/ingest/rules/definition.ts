import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import { isJsonObject } from '../../contract/json';
import { validate } from '../../contract/schema';
import { dimensionsFault } from '../../store/catalog/rules';
import { sqlVersions } from '../evaluate/compiler';

const template = z.string().max(2048);

/** Why Timestream would refuse a dimension of this name, if it would. */
function dimensionNameFault(name: string): string | undefined {
  if (name.includes('${')) return "a dimension's name cannot be a template";
  return dimensionsFault([{ name, value: 'any' }]);
}

const dimension = z.strictObject({
  name: z.string().superRefine((name, context) => {
    const fault = dimensionNameFault(name);
    if (fault) context.addIssue(fault);
  }),
  value: template.min(1),
});

const tableNameOrTemplate = template.refine(
  (name) => name.includes('${') || /^[\w.-]{3,256}$/.test(name),
  'expected 3 to 256 letters, digits, _, . or -, or a template',
);

const timestreamAction = z.strictObject({
  /** Kept and given back, but never assumed. */
  roleArn: z.string().optional(),
  databaseName: tableNameOrTemplate,
  tableName: tableNameOrTemplate,
  dimensions: z
    .array(dimension)
    .min(1)
    .max(128)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, 'two dimensions have the same name'),
  timestamp: z
    .strictObject({
      value: template,
      unit: z.enum(['SECONDS', 'MILLISECONDS', 'MICROSECONDS', 'NANOSECONDS']).default('MILLISECONDS'),
    })
    .optional(),
});

const republishAction = z.strictObject({
  roleArn: z.string().optional(),
  topic: template.min(1),
  qos: z.literal([0, 1]).optional(),
});

const ruleDefinition = z.strictObject({
  sql: z.string(),
  description: z.string().optional(),
  ruleDisabled: z.boolean().default(false),
  awsIotSqlVersion: z.enum(sqlVersions).default('2015-10-08'),
  actions: z.array(z.strictObject({ timestream: timestreamAction })).max(10),
  errorAction: z.strictObject({ republish: republishAction }).optional(),
});

/** AWS IoT's TopicRulePayload. */
export type RuleDefinition = z.output<typeof ruleDefinition>;
export type TimestreamActionDefinition = z.output<typeof timestreamAction>;

function refuseOtherActions(action: unknown, place: string, supported: string): void {
  const other = isJsonObject(action) ? Object.keys(action).find((name) => name !== supported) : undefined;
  if (other === undefined) return;
  throw new TwinscopeError('unsupported', `${place}: the action "${other}" is not supported here; "${supported}" is`);
}

export function readDefinition(input: unknown): RuleDefinition {
  if (isJsonObject(input)) {
    const actions: readonly unknown[] = Array.isArray(input.actions) ? input.actions : [];
    actions.forEach((action, at) => refuseOtherActions(action, `actions[${at}]`, 'timestream'));
    refuseOtherActions(input.errorAction, 'errorAction', 'republish');
  }
  return validate(ruleDefinition, input);
}

export function checkRuleName(name: string): void {
  if (/^\w{1,128}$/.test(name)) return;
  throw new TwinscopeError('invalid', `"${name.slice(0, 200)}" is no rule name: use 1 to 128 letters, digits or _`);
}
