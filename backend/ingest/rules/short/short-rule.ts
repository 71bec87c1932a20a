import { TwinscopeError } from '../../../contract/error';
import { DEFAULT_TABLE, type Dimension } from '../../../store/record';
import type { RuleDefinition } from '../definition';
import { conventionsOf, deviceKinds, kindOfTopics, presets, type Conventions, type DeviceKind } from './devices';
import { readTopicPattern, type TopicPattern } from './topic-pattern';

const ASSET_DIMENSION = 'assetId';
const LONGEST_NAME = 120;

export interface ShortRuleOptions {
  readonly workspace: string;
  readonly name?: string;
  /** The asset's id or a template, for topics that do not have it. */
  readonly asset?: string;
  /** The key that holds the time, or `receipt`. */
  readonly time?: string;
  readonly timezone?: string;
  readonly ignore?: readonly string[];
  /** Absent: the pattern's levels decide. */
  readonly device?: DeviceKind | 'none';
}

export interface ShortRule {
  readonly name: string;
  /** Its description tells it from the rule of any other pattern. */
  readonly definition: RuleDefinition;
}

export interface ShortRules {
  readonly rules: readonly ShortRule[];
  /** The kind of device whose conventions they follow. */
  readonly device?: DeviceKind;
}

type Timestamp = RuleDefinition['actions'][number]['timestream']['timestamp'];

function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

function ruleName(...parts: readonly string[]): string {
  return parts.join('_').split(/\W+/).filter(Boolean).join('_').slice(0, LONGEST_NAME);
}

function dimensionsOf({ captures }: TopicPattern, { asset }: ShortRuleOptions): Dimension[] {
  if (captures.has('asset') && asset !== undefined) {
    throw new TwinscopeError('invalid', 'give either {asset} in the pattern or --asset, not both');
  }
  if (!captures.has('asset') && asset === undefined) {
    const ways = "mark its level, as in 'plant/{asset}/{property}', or give --asset";
    const kinds = `the words ${deviceKinds.join(', ')} stand for those devices' topics`;
    throw new TwinscopeError('invalid', `the pattern does not say which asset a message is from: ${ways}; ${kinds}`);
  }
  const captured = [...captures]
    .filter(([name]) => name !== 'property')
    .map(([name, levels]) => ({
      name: name === 'asset' ? ASSET_DIMENSION : name,
      value: levels.map((level) => `\${${level}}`).join('/'),
    }));
  return asset === undefined ? captured : [{ name: ASSET_DIMENSION, value: asset }, ...captured];
}

function statementOf(pattern: TopicPattern, conventions: Conventions, options: ShortRuleOptions): string {
  const { source = '*', where, skipsBareValues } = conventions;
  const property = pattern.captures.get('property');
  const ignored = [...(conventions.ignored ?? []), ...(options.ignore ?? [])];
  const settings: string[] = [];
  if (property) settings.push(`'name': ${property.join(" + '/' + ")}`);
  else if (skipsBareValues) settings.push("'bareName': ''");
  else if (pattern.tail && source === '*') settings.push(`'bareName': ${literal(pattern.tail)}`);
  if (options.time !== undefined && options.time !== 'receipt') settings.push(`'time': ${literal(options.time)}`);
  if (ignored.length > 0) settings.push(`'ignore': [${ignored.map(literal).join(', ')}]`);

  const readings = `readings(${source}${settings.length > 0 ? `, {${settings.join(', ')}}` : ''})`;
  const statement = `SELECT VALUE r.values FROM ${literal(pattern.filter)} CROSS JOIN UNNEST(${readings}) AS r`;
  return where ? `${statement} WHERE ${where}` : statement;
}

function timestampOf({ clock }: Conventions, { time, timezone }: ShortRuleOptions): Timestamp {
  if (time === 'receipt' || (time === undefined && clock === 'none')) return undefined;
  const read = `read_time(r.time${timezone === undefined ? '' : `, ${literal(timezone)}`})`;
  const value = time === undefined && clock === 'unreliable' ? `nanvl(${read}, receipt_time())` : read;
  return { value: `\${${value}}`, unit: 'NANOSECONDS' };
}

function definitionOf(
  subject: string,
  { workspace }: ShortRuleOptions,
  { sql, ...action }: { readonly sql: string; readonly dimensions: Dimension[]; readonly timestamp?: Timestamp },
): RuleDefinition {
  return {
    description: `${subject} into the workspace ${workspace}`,
    sql,
    awsIotSqlVersion: '2016-03-23',
    ruleDisabled: false,
    actions: [{ timestream: { databaseName: workspace, tableName: DEFAULT_TABLE, ...action } }],
  };
}

function readingsRule(pattern: TopicPattern, conventions: Conventions, options: ShortRuleOptions): RuleDefinition {
  return definitionOf(pattern.levels.join('/'), options, {
    sql: statementOf(pattern, conventions, options),
    dimensions: dimensionsOf(pattern, options),
    timestamp: timestampOf(conventions, options),
  });
}

function presetRules(kind: DeviceKind, options: ShortRuleOptions): ShortRule[] {
  const { readings, wills } = presets[kind];
  const prefix = options.name ?? ruleName(options.workspace, kind);
  const rules = Object.entries(readings).map(([part, { pattern, conventions }]) => ({
    name: `${prefix}_${part}`,
    definition: readingsRule(readTopicPattern(pattern), conventions, options),
  }));
  const willRules = Object.entries(wills).map(([part, { sql, asset }]) => ({
    name: `${prefix}_${part}`,
    definition: definitionOf(`The availability of ${kind} devices`, options, {
      sql,
      dimensions: [{ name: ASSET_DIMENSION, value: `\${${asset}}` }],
    }),
  }));
  return [...rules, ...willRules];
}

/** The ordinary topic rules for a topic pattern, or for the name of a kind of device. */
export function shortRules(topics: string, options: ShortRuleOptions): ShortRules {
  const preset = deviceKinds.find((kind) => kind === topics.toLowerCase());
  if (preset) return { rules: presetRules(preset, options), device: preset };
  const pattern = readTopicPattern(topics);
  const device = options.device === 'none' ? undefined : (options.device ?? kindOfTopics(pattern.levels));
  const definition = readingsRule(pattern, device ? conventionsOf(device, pattern.levels) : {}, options);
  return { rules: [{ name: options.name ?? ruleName(options.workspace, topics), definition }], device };
}
