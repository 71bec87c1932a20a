import fc from 'fast-check';
import { withVariables } from '../../src/data-source/query-variables';
import { variableOptionsOf } from '../../src/data-source/variable-options';
import { resolving } from './resolving';

const resolve = resolving({
  one: 'mixer-1',
  two: ['a', "b'c"],
  none: [],
  number: '42',
  negative: '-3',
  numbers: ['1', '2'],
  duration: '5m',
  odd: 'a"b',
  nested: '$one',
  __interval: '30s',
});

const substitute = (queryType, statement) => withVariables({ queryType, statement }, resolve).statement;

describe('a variable in PartiQL', () => {
  test.each([
    ['is a string outside quotes', 'e.x = $one', "e.x = 'mixer-1'"],
    ['is part of the string inside quotes', "e.x LIKE '%${one}%'", "e.x LIKE '%mixer-1%'"],
    ['takes the old spelling', "e.x = '[[one]]'", "e.x = 'mixer-1'"],
    ['expands inside IN', 'e.x IN ($two)', "e.x IN ('a', 'b''c')"],
    ['expands inside IN from within quotes', "e.x IN ('z', 'x-$two')", "e.x IN ('z', 'x-a', 'x-b''c')"],
    ['gets the brackets that IN lacks', 'e.x IN $two', "e.x IN ('a', 'b''c')"],
    ['turns = into IN', "e.x='$two'", "e.x IN ('a', 'b''c')"],
    ['turns != into NOT IN', 'e.x != $two', "e.x NOT IN ('a', 'b''c')"],
    ['leaves >= alone', 'e.x >= $numbers', 'e.x >= 1, 2'],
    ['matches nothing when it has no value', 'e.x IN ($none)', 'e.x IN (NULL)'],
    ['stays a number', 'e.x > $number LIMIT $number', 'e.x > 42 LIMIT 42'],
    ['is text beside an id, even if it looks like a number', 'e.entityId IN ($numbers)', "e.entityId IN ('1', '2')"],
    ['never starts a comment', '5-$negative', '5- -3'],
    ['names relationships after a colon', '(a)-[r:$two]->(b)', `(a)-[r:"a"|"b'c"]->(b)`],
    ['names relationships from within double quotes', '(a)-[:"$numbers"]->(b)', '(a)-[:"1"|"2"]->(b)'],
    ['names a field after a dot', 'e.$odd', 'e."a""b"'],
    ['bounds a quantifier', '->{1,$number}', '->{1,42}'],
    ['obeys a format outside quotes', 'e.x IN (${numbers:csv})', 'e.x IN (1,2)'],
    ['is escaped inside quotes, even with a format', "e.x = '${two:csv}'", "e.x = 'a,b''c'"],
    ['is left alone in comments', "-- it's $one\n/* ' $one */ $one", "-- it's $one\n/* ' $one */ 'mixer-1'"],
    ['takes no context from a comment or a string', "'[:' IN ( -- ==\n$two)", "'[:' IN ( -- ==\n'a', 'b''c')"],
    ['is not confused by an escaped quote', "'it''s' = $one", "'it''s' = 'mixer-1'"],
    ['is not substituted twice', "e.x = '$nested'", "e.x = '$one'"],
    ['stays as written if it does not exist', "e.x = '$ROOT' OR $nope", "e.x = '$ROOT' OR $nope"],
  ])('%s', (_name, statement, expected) => {
    expect(substitute('graph', statement)).toBe(expected);
  });
});

describe('a variable in SQL', () => {
  test.each([
    [
      'leaves the macros to the backend',
      "bin(time, $__interval), '$__measure'",
      "bin(time, $__interval), '$__measure'",
    ],
    ['stays an interval', 'bin(time, $duration) > ago(${number}m)', 'bin(time, 5m) > ago(42m)'],
    ['is text inside IN, as dimensions are', 'host IN ($numbers)', "host IN ('1', '2')"],
    ['names a table', 'FROM $one.$odd', 'FROM "mixer-1"."a""b"'],
    ['is escaped inside a quoted name', 'FROM db."$odd"', 'FROM db."a""b"'],
  ])('%s', (_name, statement, expected) => {
    expect(substitute('sql', statement)).toBe(expected);
  });
});

test('any value stays one value, whatever it holds', () => {
  const text = fc.string({ unit: fc.constantFrom(...'\'"\\$-/*[]() \nx'.split(''), '--', '$v', ' OR ') });
  const template = fc.constantFrom('e.entityId IN ($v)', "e.entityId IN ('$v')", 'e.entityId IN ${v}');
  fc.assert(
    fc.property(fc.array(text, { minLength: 1, maxLength: 4 }), template, (values, statement) => {
      const written = withVariables({ statement }, resolving({ v: values })).statement;
      const literal = /'((?:[^']|'')*)'/g;
      expect([...written.matchAll(literal)].map(([, inner]) => inner.replaceAll("''", "'"))).toEqual(values);
      expect(written.replace(literal, '?')).toBe(`e.entityId IN (${values.map(() => '?').join(', ')})`);
    }),
  );
});

test('variables work in every field, and fan out where a field takes a list', () => {
  const query = {
    queryType: 'history',
    workspaceId: 'w-$number',
    entityId: '$two-$numbers',
    componentTypeId: '$one',
    componentName: ['$one', 'Other'],
    properties: ['$numbers', '2'],
    groupBy: ['$one'],
    statuses: ['$two'],
    interval: '$__interval',
    maxAge: 5000,
    aggregate: '$one',
    alias: '{{entityName}} $numbers',
    filters: [{ propertyName: '$numbers', operator: '>', value: '$number' }, { value: true }],
    unknownField: '$one',
  };
  expect(withVariables(query, resolve)).toEqual({
    ...query,
    workspaceId: 'w-42',
    entityId: ['a-1', 'a-2', "b'c-1", "b'c-2"],
    componentTypeId: 'mixer-1',
    componentName: ['mixer-1', 'Other'],
    properties: ['1', '2'],
    groupBy: ['mixer-1'],
    statuses: ['a', "b'c"],
    interval: '30s',
    aggregate: 'mixer-1',
    alias: '{{entityName}} 1, {{entityName}} 2',
    filters: [
      { propertyName: '1', operator: '>', value: '42' },
      { propertyName: '2', operator: '>', value: '42' },
      { value: true },
    ],
  });
});

test('a saved TwinMaker query changes in nothing but its variables', () => {
  const query = {
    queryType: 'EntityHistory',
    entityId: '${one}',
    componentTypeId: '',
    order: 'DESCENDING',
    filter: [
      { name: 'RPM', op: '>', value: { doubleValue: 5 } },
      { name: 'State', value: { stringValue: '$one' } },
    ],
  };
  expect(withVariables(query, resolve)).toEqual({
    ...query,
    entityId: 'mixer-1',
    filter: [query.filter[0], { name: 'State', value: 'mixer-1' }],
  });
});

describe("a variable's options", () => {
  const node = { entityId: 'm1', entityName: 'Mixer 1', components: [] };
  test.each([
    ['pair ids with names', { entityName: ['Mixer 1'], entityId: ['m1'] }, [['Mixer 1', 'm1']]],
    ['prefer __text and __value', { entityId: ['m1'], __value: [7], __text: ['Seven'] }, [['Seven', '7']]],
    ['come from nodes', { e: [node] }, [['Mixer 1', 'm1']]],
    [
      'come from numbers, without nulls or repeats',
      { size: [0, null, 2.5, 0] },
      [
        ['0', '0'],
        ['2.5', '2.5'],
      ],
    ],
    ['are none for a frame without fields', {}, []],
  ])('%s', (_name, columns, expected) => {
    const fields = Object.entries(columns).map(([name, values]) => ({ name, values }));
    expect(variableOptionsOf([{ fields }])).toEqual(expected.map(([text, value]) => ({ text, value })));
  });
});
