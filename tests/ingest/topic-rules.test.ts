import { writeFileSync } from 'node:fs';
import path from 'node:path';
import * as iot from '@aws-sdk/client-iot';
import { scratchFolder } from '../support/paths';
import { startServer, twinscope } from '../support/server';
import { connect, deadLettersOf, numbersOf, publish, putRule, ruleFor } from './support';

let server;
let client;

async function start(data = undefined) {
  server = await startServer({ data, token: 'secret', readToken: 'reader', args: ['--mqtt-port', '0'] });
  client = new iot.IoTClient(server.aws);
}

beforeAll(() => start());
afterAll(() => server.stop());

const create = (ruleName, topicRulePayload) =>
  client.send(new iot.CreateTopicRuleCommand({ ruleName, topicRulePayload }));
const get = (ruleName) => client.send(new iot.GetTopicRuleCommand({ ruleName }));

async function send(topic, payload) {
  const device = await connect(server.mqttUrl, { username: 'device', password: 'secret' });
  await publish(device, topic, payload);
  await device.endAsync();
}

function fileOf(name, content) {
  const file = path.join(scratchFolder(), name);
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  return file;
}

describe("AWS's IoT client", () => {
  test('gets back the rule that it created', async () => {
    const errorAction = { republish: { roleArn: 'arn:aws:iam::123456789012:role/r', topic: 'errors', qos: 1 } };
    const timestamp = { value: '${ts}', unit: 'SECONDS' };
    const rule = ruleFor('Kept', `SELECT a FROM 'kept/+'`, { timestamp }, { description: 'Kept', errorAction });
    await create('kept', rule);
    const reply = await get('kept');
    expect(reply.ruleArn).toBe('arn:aws:iot:us-east-1:000000000000:rule/kept');
    expect(reply.rule).toEqual({ ...rule, ruleName: 'kept', ruleDisabled: false, createdAt: expect.any(Date) });
    await expect(create('kept', rule)).rejects.toMatchObject({ name: 'ResourceAlreadyExistsException' });
  });

  test('replaces, disables, enables and deletes a rule, each with effect on the next message', async () => {
    const ruleName = 'cycle';
    await putRule(server, ruleName, ruleFor('Cycle', `SELECT n FROM 'cycle/+'`));
    await send('cycle/a', { n: 1 });
    const topicRulePayload = ruleFor('Cycle', `SELECT n * 10 AS n FROM 'cycle/+'`);
    await client.send(new iot.ReplaceTopicRuleCommand({ ruleName, topicRulePayload }));
    await send('cycle/a', { n: 2 });
    await client.send(new iot.DisableTopicRuleCommand({ ruleName }));
    await send('cycle/a', { n: 3 });
    await client.send(new iot.EnableTopicRuleCommand({ ruleName }));
    await send('cycle/a', { n: 4 });
    await client.send(new iot.DeleteTopicRuleCommand({ ruleName }));
    await send('cycle/a', { n: 5 });
    expect(await numbersOf(server, 'Cycle')).toEqual([1, 20, 40]);
    await expect(get(ruleName)).rejects.toMatchObject({ name: 'ResourceNotFoundException' });
  });

  test('lists rules by topic and state, in pages', async () => {
    await create('__proto__', ruleFor('Listed', `SELECT a FROM 'listed/#'`));
    await create('constructor', ruleFor('Listed', `SELECT a FROM 'listed/+'`, {}, { ruleDisabled: true }));
    await create('listed', ruleFor('Listed', `SELECT a FROM 'listed/a'`));
    const pages = [];
    for await (const page of iot.paginateListTopicRules({ client, pageSize: 2 }, { topic: 'listed/a' })) {
      pages.push(page.rules.map(({ ruleName }) => ruleName));
    }
    expect(pages).toEqual([['__proto__', 'constructor'], ['listed']]);
    const { rules } = await client.send(new iot.ListTopicRulesCommand({ topic: 'listed/a', ruleDisabled: true }));
    expect(rules).toMatchObject([{ ruleName: 'constructor', topicPattern: 'listed/+', ruleDisabled: true }]);
  });

  const sql = `SELECT a FROM 't'`;
  const withDimension = (name, value = 'x') => ruleFor('Table', sql, { dimensions: [{ name, value }] });
  test.each([
    ['bad SQL', ruleFor('Table', `SELECT a FORM 't'`), 'SqlParseException', 'sql: line 1:10: expected'],
    [
      'a dimension named time',
      withDimension('time'),
      'InvalidRequestException',
      'dimensions[0].name: the dimension name "time" is reserved',
    ],
    ['a dimension named ts_x', withDimension('ts_x'), 'InvalidRequestException', '"ts_x" is reserved'],
    ['a dimension named measure_name', withDimension('measure_name'), 'InvalidRequestException', 'is reserved'],
    ['a dimension with a colon', withDimension('a:b'), 'InvalidRequestException', 'may not contain ":"'],
    [
      'a bad template',
      withDimension('d', '${topik()}'),
      'InvalidRequestException',
      'dimensions[0].value: line 1:3: unknown function',
    ],
    ['no dimension', ruleFor('Table', sql, { dimensions: [] }), 'InvalidRequestException', 'timestream.dimensions'],
    [
      'a bad unit',
      ruleFor('Table', sql, { timestamp: { value: '1', unit: 'DAYS' } }),
      'InvalidRequestException',
      'timestamp.unit',
    ],
    [
      'a Lambda action',
      { sql, actions: [{ lambda: { functionArn: 'f' } }] },
      'InvalidRequestException',
      'actions[0]: the action "lambda" is not supported',
    ],
    [
      'an SNS error action',
      ruleFor('Table', sql, {}, { errorAction: { sns: { targetArn: 't', roleArn: 'r' } } }),
      'InvalidRequestException',
      'errorAction: the action "sns"',
    ],
  ])('is refused a rule with %s, and told why', async (_what, rule, name, message) => {
    await expect(create('refused', rule)).rejects.toMatchObject({ name, message: expect.stringContaining(message) });
    await expect(get('refused')).rejects.toThrow('there is no rule "refused"');
  });

  test('is told by name of an operation that Twinscope lacks', async () => {
    await expect(client.send(new iot.ListTopicRuleDestinationsCommand({}))).rejects.toThrow(
      "AWS IoT's ListTopicRuleDestinations is not supported",
    );
    await expect(client.send(new iot.ListTagsForResourceCommand({ resourceArn: 'a' }))).rejects.toThrow(
      "AWS IoT's ListTagsForResource",
    );
  });

  test('may list and not create with the read token', async () => {
    const reader = new iot.IoTClient({ ...server.aws, credentials: { accessKeyId: 'a', secretAccessKey: 'reader' } });
    await expect(reader.send(new iot.ListTopicRulesCommand({}))).resolves.toHaveProperty('rules');
    const command = new iot.CreateTopicRuleCommand({ ruleName: 'r', topicRulePayload: ruleFor('Table', sql) });
    await expect(reader.send(command)).rejects.toMatchObject({ name: 'UnauthorizedException' });
  });
});

describe('twinscope import', () => {
  test('names a rule after its file, creates its table, and changes nothing the second time', async () => {
    const file = fileOf('line-a.json', { topicRulePayload: ruleFor('Imported', `SELECT n FROM 'imported/+'`) });
    expect((await server.cli('import', file, '--dry-run')).stdout).toBe('Rule line_a: valid, and would be created.\n');
    expect((await server.cli('import', file)).stdout).toBe('Rule line_a: created.\n');
    expect((await server.cli('import', file)).stdout).toBe('Rule line_a: unchanged.\n');
    await send('imported/a', { n: 7 });
    expect(await numbersOf(server, 'Imported')).toEqual([7]);
  });

  test('takes what "aws iot get-topic-rule" prints', async () => {
    const rule = {
      ruleName: 'fromAws',
      createdAt: '2024-01-01T00:00:00Z',
      ...ruleFor('Imported', `SELECT n FROM 'x'`),
    };
    const { stdout } = await server.cli('import', fileOf('export.json', { ruleArn: 'arn', rule }));
    expect(stdout).toBe('Rule fromAws: created.\n');
  });

  test('names the file and the fault of a bad rule', async () => {
    const file = fileOf('bad.json', ruleFor('Imported', `SELECT n FROM`));
    expect(await server.cli('import', file)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${file}: sql: line 1:14`),
    });
  });
});

describe('twinscope rule test', () => {
  const rule = ruleFor('Trial', `SELECT t, ok FROM 'trial/+'`, { timestamp: { value: '${ts}', unit: 'SECONDS' } });

  test('shows the records of a rule file, with no server', async () => {
    const args = ['rule', 'test', fileOf('trial.json', rule), '--topic', 'trial/m1', '--format', 'json'];
    const { stdout } = await twinscope(args, { input: '{"t": 21.5, "ok": true, "ts": 60}' });
    const common = { table: 'Plant.Trial', time: '1970-01-01T00:01:00Z', dimensions: { device: 'm1' } };
    expect(JSON.parse(stdout)).toEqual([
      { ...common, measure_name: 't', type: 'DOUBLE', value: 21.5 },
      { ...common, measure_name: 'ok', type: 'BOOLEAN', value: true },
    ]);
  });

  test('says which records any table would reject', async () => {
    const file = fileOf('all.json', ruleFor('Trial', `SELECT * FROM 'trial/m1'`));
    expect(await twinscope(['rule', 'test', file, '--payload', '{"time": 1, "t": 2}'])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('(1 row)'),
      stderr: expect.stringContaining('the measure name "time" is reserved'),
    });
  });

  test('writes nothing for a rule on the server, and says why a message would fail', async () => {
    await putRule(server, 'trial', rule);
    const trial = (payload) => server.cli('rule', 'test', 'trial', '--topic', 'trial/m1', '--payload', payload);
    expect((await trial('{"t": 1, "ts": 60}')).stdout).toMatch(/Plant\.Trial .* t +BIGINT +1\n/);
    expect(await trial('{"t": 1}')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('the timestamp ${ts} is empty'),
    });
    expect(await numbersOf(server, 'Trial')).toEqual([]);
    expect(await deadLettersOf(server, 'trial')).toEqual([]);
  });
});

test('twinscope rule lists, disables and deletes', async () => {
  await putRule(server, 'managed', ruleFor('Managed', `SELECT a, b FROM 'managed/+'`));
  await send('managed/a', { a: 1, b: 2 });
  await server.cli('rule', 'disable', 'managed');
  expect((await server.cli('rule', 'list')).stdout).toMatch(/^managed +false +1 +2 +0 +SELECT a, b FROM/m);
  await server.cli('rule', 'delete', 'managed');
  await expect(get('managed')).rejects.toThrow('there is no rule');
});

test('rules and dead letters outlive a killed server', async () => {
  await putRule(server, 'durable', ruleFor('Durable', `SELECT n FROM 'durable/+'`));
  await send('durable/a', Buffer.from([0xff, 0xfe]));
  const before = [(await get('durable')).rule, await deadLettersOf(server, 'durable')];
  expect(before[1]).toMatchObject([{ base64Payload: '//4=' }]);
  await server.stop('SIGKILL');
  await start(server.data);
  expect([(await get('durable')).rule, await deadLettersOf(server, 'durable')]).toEqual(before);
  await send('durable/a', { n: 1 });
  expect(await numbersOf(server, 'Durable')).toEqual([1]);
});
