import { z } from 'zod';
import { arnOf } from '../../contract/arn';
import { TwinscopeError } from '../../contract/error';
import { validate } from '../../contract/schema';
import type { Rule } from '../../ingest/rules/rule';
import type { RuleBook } from '../../ingest/rules/rule-book';
import type { RouteCall, Route } from '../route';
import { iot } from './protocol';

const listQuery = z.object({
  topic: z.string().optional(),
  ruleDisabled: z.stringbool().optional(),
  maxResults: z.coerce.number().int().min(1).max(10_000).default(10_000),
  /** The last name of the page before. */
  nextToken: z.string().default(''),
});

/** The operations that come with rules in people's scripts. POST /tags is TwinMaker's. */
const lacking: readonly (readonly [name: string, Route['access'], Route['method'], path: string])[] = [
  ['CreateTopicRuleDestination', 'write', 'POST', '/destinations'],
  ['ListTopicRuleDestinations', 'read', 'GET', '/destinations'],
  ['UpdateTopicRuleDestination', 'write', 'PATCH', '/destinations'],
  ['GetTopicRuleDestination', 'read', 'GET', '/destinations/*arn'],
  ['DeleteTopicRuleDestination', 'write', 'DELETE', '/destinations/*arn'],
  ['ConfirmTopicRuleDestination', 'read', 'GET', '/confirmdestination/*token'],
  ['ListTagsForResource', 'read', 'GET', '/tags'],
  ['UntagResource', 'write', 'POST', '/untag'],
  ['DescribeEndpoint', 'read', 'GET', '/endpoint'],
  ['GetV2LoggingOptions', 'read', 'GET', '/v2LoggingOptions'],
  ['SetV2LoggingOptions', 'write', 'POST', '/v2LoggingOptions'],
  ['ListThings', 'read', 'GET', '/things'],
  ['CreateThing', 'write', 'POST', '/things/:name'],
  ['DescribeThing', 'read', 'GET', '/things/:name'],
  ['UpdateThing', 'write', 'PATCH', '/things/:name'],
  ['DeleteThing', 'write', 'DELETE', '/things/:name'],
  ['GetThingShadow', 'read', 'GET', '/things/:name/shadow'],
  ['UpdateThingShadow', 'write', 'POST', '/things/:name/shadow'],
  ['CreatePolicy', 'write', 'POST', '/policies/:name'],
  ['ListPolicies', 'read', 'GET', '/policies'],
  ['CreateKeysAndCertificate', 'write', 'POST', '/keys-and-certificate'],
  ['ListCertificates', 'read', 'GET', '/certificates'],
];

function route(
  name: string,
  access: Route['access'],
  method: Route['method'],
  path: string,
  handle: Route['handle'],
): Route {
  return { name, method, path, access, limits: 'refused', protocol: iot, handle };
}

function refusal([name, access, method, path]: (typeof lacking)[number]): Route {
  return route(`Iot${name}`, access, method, path, () => {
    throw new TwinscopeError('unsupported', `AWS IoT's ${name} is not supported; Twinscope serves topic rules alone`);
  });
}

function arnOfRule({ name }: Rule): string {
  return arnOf('iot', `rule/${name}`);
}

function describe(rule: Rule): object {
  return {
    ruleArn: arnOfRule(rule),
    rule: { ruleName: rule.name, createdAt: rule.createdAt / 1000, ...rule.definition },
  };
}

function list(rules: RuleBook, { query }: RouteCall): object {
  const { topic, ruleDisabled, maxResults, nextToken } = validate(listQuery, Object.fromEntries(query));
  const found = (topic === undefined ? rules.list() : rules.matching(topic)).filter(
    ({ name, enabled }) => name > nextToken && enabled !== ruleDisabled,
  );
  return {
    rules: found.slice(0, maxResults).map((rule) => ({
      ruleArn: arnOfRule(rule),
      ruleName: rule.name,
      topicPattern: rule.topicFilter?.text,
      createdAt: rule.createdAt / 1000,
      ruleDisabled: !rule.enabled,
    })),
    nextToken: found.length > maxResults ? found[maxResults - 1]?.name : undefined,
  };
}

/** AWS IoT's topic rule operations. A rule can listen to any topic, so a limited token has no say over rules. */
export function topicRuleRoutes(rules: RuleBook): Route[] {
  const one = '/rules/:ruleName';
  const nameOf = ({ params }: RouteCall): string => params.ruleName ?? '';
  return [
    route('CreateTopicRule', 'write', 'POST', one, (call) => rules.create(nameOf(call), call.json())),
    route('GetTopicRule', 'read', 'GET', one, (call) => describe(rules.get(nameOf(call)))),
    route('ReplaceTopicRule', 'write', 'PATCH', one, (call) => rules.replace(nameOf(call), call.json())),
    route('DeleteTopicRule', 'write', 'DELETE', one, (call) => rules.delete(nameOf(call))),
    route('EnableTopicRule', 'write', 'POST', `${one}/enable`, (call) => rules.setEnabled(nameOf(call), true)),
    route('DisableTopicRule', 'write', 'POST', `${one}/disable`, (call) => rules.setEnabled(nameOf(call), false)),
    route('ListTopicRules', 'read', 'GET', '/rules', (call) => list(rules, call)),
    ...lacking.map(refusal),
  ];
}
