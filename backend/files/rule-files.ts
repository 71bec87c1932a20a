import path from 'node:path';
import { TwinscopeError } from '../contract/error';
import { isJsonObject, type Json, type JsonObject } from '../contract/json';

export interface NamedRule {
  readonly name: string;
  readonly definition: JsonObject;
}

/** Whether this is a rule as AWS's CLI takes or prints one: bare, under `topicRulePayload`, or under `rule`. */
export function isRuleFile(json: Json): boolean {
  if (!isJsonObject(json)) return false;
  return 'topicRulePayload' in json || 'sql' in json || (isJsonObject(json.rule) && 'sql' in json.rule);
}

/** A rule that does not name itself is named after its file. */
export function ruleOf(file: string, json: Json): NamedRule {
  const inner = isJsonObject(json) && isRuleFile(json) ? (json.topicRulePayload ?? json.rule ?? json) : undefined;
  if (!isJsonObject(json) || !isJsonObject(inner)) {
    throw new TwinscopeError('invalid', `${file}: a rule is a JSON object with "sql" and "actions"`);
  }
  const { ruleName = json.ruleName, createdAt, ...definition } = inner;
  return { name: typeof ruleName === 'string' ? ruleName : path.parse(file).name.replace(/\W/g, '_'), definition };
}
