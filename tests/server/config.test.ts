import { writeFileSync } from 'node:fs';
import path from 'node:path';
import iconv from 'iconv-lite';
import { misspeltLimits, Tokens } from '../../backend/http/tokens';
import { loadConfig } from '../../backend/server/config';
import { scratchFolder } from '../support/paths';

const SECRET = 's3cret-9f2c';
const file = path.join(scratchFolder(), 'settings.yaml');

function load(content) {
  writeFileSync(file, content);
  return loadConfig(file);
}

function faultOf(content) {
  try {
    load(content);
  } catch (error) {
    return error.message.replaceAll(file, 'FILE');
  }
  throw new Error('the file was accepted');
}

describe('the encoding of the file', () => {
  const text = '# Küche\r\ntokens:\r\n  - { name: Süd, token: abc, role: read }\r\nlimits:\r\n  resultRows: 2\r\n';

  test.each([
    ['utf-8', false],
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16le', false],
    ['utf-16be', true],
    ['utf-32le', true],
    ['windows-1252', false],
  ])('may be %s (with a mark: %s)', (encoding, addBOM) => {
    const config = load(iconv.encode(text, encoding, { addBOM }));
    expect(config).toMatchObject({ tokens: [{ name: 'Süd' }], limits: { resultRows: 2 } });
  });

  test('does not shift the place of a fault', () => {
    const bytes = iconv.encode('logLevel: warn\nlimits:\n  resultRows: -1\n', 'utf-16le', { addBOM: true });
    expect(faultOf(bytes)).toMatch(/^FILE:3:15: limits\.resultRows/);
  });

  test('may be unknown in a comment, but not in a value', () => {
    expect(load(iconv.encode('# Настройки\nlogLevel: warn\n', 'windows-1251')).logLevel).toBe('warn');
    expect(faultOf(iconv.encode('tokens:\n  - name: Котельная\n', 'windows-1251'))).toBe(
      'FILE:2:11: the value is in an unknown encoding; save the file as UTF-8',
    );
  });

  test('is named where UTF-16 is cut short', () => {
    const bytes = iconv.encode('logLevel: warn\n', 'utf-16le', { addBOM: true }).subarray(0, -1);
    expect(faultOf(bytes)).toBe('FILE: it is not readable as text; save the file as UTF-8');
  });
});

test('lines may end in a carriage return alone', () => {
  expect(load('logLevel: warn\rlimits:\r  resultRows: 2\r').limits.resultRows).toBe(2);
});

test('a no-break space after a key is named', () => {
  expect(faultOf('logLevel:\u00a0warn\nlimits: {}\n')).toMatch(/^FILE:1:10: this is a no-break space/);
});

describe('the tokens setting', () => {
  const one = (...lines) => ['tokens:', '  - name: gateway', ...lines.map((line) => `    ${line}`)].join('\n');
  const valid = [`token: ${SECRET}`, 'role: ingest'];

  test.each([
    [
      one(`token: ${SECRET}`, 'role: write'),
      /^FILE:4:11: tokens\[0\]\.role: expected one of the roles read, ingest, admin$/,
    ],
    [one(`token: ${SECRET}`), /^FILE:2:5: tokens\[0\]\.role: expected one of the roles/],
    [one('role: read'), /^FILE:2:5: tokens\[0\]\.token: expected the secret as text/],
    [one('token: 12345678', 'role: read'), /^FILE:3:12: tokens\[0\]\.token: .*put it in quotes$/],
    [one("token: ''", 'role: read'), /^FILE:3:12: tokens\[0\]\.token: .*not empty$/],
    [one(`token: ${SECRET} x`, 'role: read'), /^FILE:3:12: tokens\[0\]\.token: .*no spaces/],
    [one(`token: *${SECRET}`, 'role: read'), /^FILE:3:12: the alias has no anchor .* in quotes$/],
    [one('token: ${env:TWINSCOPE_UNSET}'), /^FILE:3:12: the environment variable TWINSCOPE_UNSET is not set$/],
    [one('token: gateway', 'role: read'), /^FILE:3:12: tokens\[0\]\.token: it is the same as its name/],
    [
      one(...valid, 'workspace: [A]'),
      /^FILE:5:\d+: tokens\[0\]\.workspace: unknown setting; did you mean "workspaces"/,
    ],
    [one(...valid, 'workspaces: Plant'), /^FILE:5:17: tokens\[0\]\.workspaces: expected a list of workspaces/],
    [one(...valid, 'workspaces:'), /^FILE:5:\d+: tokens\[0\]\.workspaces: expected a list of workspaces/],
    [one(...valid, 'databases: []'), /^FILE:5:16: tokens\[0\]\.databases: the list is empty/],
    [one(...valid, "databases: [A, 'Plant*']"), /^FILE:5:20: tokens\[0\]\.databases\[1\]: .*there are no patterns$/],
    [one(...valid, 'databases: [2026]'), /^FILE:5:17: tokens\[0\]\.databases\[0\]: .*put a number in quotes$/],
    [`${one(...valid)}\n  - { name: gateway, token: b, role: read }`, /^FILE:5:13: tokens\[1\]\.name: .* is taken$/],
    [`${one(...valid)}\n  - { name: b, token: ${SECRET}, role: read }`, /^FILE:5:23: .*"gateway" has the same secret/],
    [`tokens:\n  - { name: TWINSCOPE_TOKEN, token: ${SECRET}, role: read }`, /^FILE:2:13: .* is taken$/],
    [`tokens:\n  - ${SECRET}`, /^FILE:2:5: tokens\[0\]: expected \{name: NAME, token: SECRET, role: ROLE\}$/],
    [`tokens:\n  grafana: ${SECRET}`, /^FILE:2:3: tokens: expected a list of \{name/],
    // Either would otherwise leave the server open.
    ['tokens:\n', /^FILE:1:\d+: tokens: expected a list/],
    ['tokens: []', /^FILE:1:9: tokens: the list is empty/],
  ])('names the place of the mistake in %j, and quotes no secret', (text, message) => {
    const fault = faultOf(text);
    expect(fault).toMatch(message);
    expect(fault).not.toContain(SECRET);
  });

  test('takes a secret from the environment as it is', () => {
    process.env.GATEWAY_TOKEN = '007#$&';
    const { tokens } = load(one('token: ${env:GATEWAY_TOKEN}', 'role: ingest'));
    expect(new Tokens({}, tokens).callerWith('007#$&')).toMatchObject({ name: 'gateway', role: 'ingest' });
  });

  test('may not repeat a token of the environment', () => {
    const { tokens } = load(one(...valid));
    expect(() => new Tokens({ read: SECRET }, tokens)).toThrow('gateway must differ from TWINSCOPE_READ_TOKEN');
  });

  test('gets a warning for a limit that looks like a slip, and none for one that is yet to be made', () => {
    const { tokens } = load(one(...valid, 'workspaces: [plant, Plant, Harbour]'));
    expect(misspeltLimits(tokens, { workspaces: ['Plant'], databases: [] })).toEqual([
      'tokens[0].workspaces: "plant" does not exist yet; did you mean "Plant"?',
    ]);
  });
});
