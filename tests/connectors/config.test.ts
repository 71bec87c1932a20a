import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { connectorsConfig } from '../../backend/connectors/config';
import { validate } from '../../backend/contract/schema';
import { root } from '../support/paths';

const http = { kind: 'http', name: 'historian', url: 'http://127.0.0.1:9000', componentTypes: ['pump'] };

test.each([
  ['an unknown kind', [{ ...http, kind: 'influx' }], '[0].kind: '],
  ['a name used twice', [http, { ...http, componentTypes: ['tank'] }], '[1].name: the name "historian" is taken'],
  ["the default connector's name", [{ ...http, name: 'local' }], 'the name "local" is taken'],
  ['a type bound twice', [http, { ...http, name: 'other' }], '"pump" is already bound to the connector "historian"'],
  ['a connector bound to nothing', [{ ...http, componentTypes: [] }], 'give arns or componentTypes'],
  ['an address that is no HTTP URL', [{ ...http, url: 'file:///data' }], '[0].url: expected an http or https URL'],
  ['a timeout without a unit', [{ ...http, timeout: 30 }], '[0].timeout: expected a duration'],
  ['a timeout of nothing', [{ ...http, timeout: '0s' }], '[0].timeout: expected a duration'],
  ['a header on two lines', [{ ...http, headers: { key: 'a\nb' } }], 'expected printable ASCII on one line'],
  [
    'a Lambda bound by type with no function',
    [{ kind: 'lambda', name: 'fn', componentTypes: ['pump'] }],
    '[0].function: name the function',
  ],
  ['an empty mapping', [{ kind: 'timestream', name: 'aws', dimensions: {} }], 'expected at least one dimension'],
])('%s is refused', (_, config, expected) => {
  expect(() => validate(connectorsConfig, config)).toThrow(expected);
});

test('one type may have a connector in each workspace', () => {
  const config = ['Staging', 'Production'].map((name) => ({ ...http, name, workspaces: [name] }));
  expect(validate(connectorsConfig, config)).toHaveLength(2);
});

test("the manual's configurations are valid", () => {
  const blocks = [...readFileSync(path.join(root, 'docs/connectors.md'), 'utf8').matchAll(/```yaml\n(.*?)```/gs)];
  const kinds = blocks
    .flatMap(([, block]) => validate(connectorsConfig, parse(block).connectors))
    .map(({ kind }) => kind);
  expect(kinds).toEqual(['timestream', 'http', 'local']);
});
