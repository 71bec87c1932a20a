import fc from 'fast-check';
import { defaultLimits } from '../../backend/contract/limits';
import { MessageContext } from '../../backend/ingest/evaluate/message-context';
import { compileStatement, compileTemplate } from '../../backend/ingest/evaluate/statement';
import { TopicFilter } from '../../backend/ingest/evaluate/topic-filter';
import { isDecimal, toJson } from '../../backend/ingest/evaluate/value';

const PAYLOAD = `{
  "int": 7, "half": 2.5, "whole": 10.0, "text": "Mixer", "digits": "12", "yes": true, "nothing": null,
  "list": [1, 2, 3], "object": {"a": {"b": 1}, "c": 2}, "with-dash": 4, "value": 3, "end": 9, "__proto__": 5,
  "big": 9007199254740993,
  "e": [{"n": "temperature", "v": 22.5}, {"n": "light", "v": 135}, {"n": "acidity"}]
}`;

function frameOf(payload, topic = 'plant/line-a/mixer-1') {
  const message = { topic, payload: Buffer.from(payload), clientId: 'gateway', receivedAt: 1_700_000_000_123_000_001n };
  return new MessageContext(message, defaultLimits);
}

function resultsOf(sql, payload = PAYLOAD, version = '2016-03-23') {
  const results = [];
  compileStatement(sql, version, defaultLimits).run(frameOf(payload), (result) => results.push(result));
  return results;
}

/** The value as JSON, with a `d` after a Decimal. */
function valueOf(expression, payload = PAYLOAD) {
  const value = resultsOf(`SELECT ${expression} AS x`, payload)[0].get('x');
  return value === undefined ? 'Undefined' : toJson(value) + (isDecimal(value) ? 'd' : '');
}

describe('an expression', () => {
  test.each([
    // Keys and literals
    ['int', '7'],
    ['whole', '10d'],
    ['big', '9007199254740993'],
    ['Int', 'Undefined'],
    ['nothing', 'null'],
    ['object.a.b', '1'],
    ['object.x.y', 'Undefined'],
    ['list[1]', '2'],
    ['value + end', '12'],
    ['__proto__', '5'],
    ['constructor', 'Undefined'],
    [`"double" + 'single'`, '"doublesingle"'],
    [`{'k': int, "m": missing, l: [half, missing]}`, '{"k":7,"l":[2.5]}'],
    // Arithmetic
    ['1 + 2 * 3', '7'],
    ['0.1 + 0.2', '0.3d'],
    ['1.0 / 3', `0.${'3'.repeat(34)}d`],
    ['int / 2', '3'],
    ['int / 2.0', '3.5d'],
    ['int % 4', '3'],
    ['int / 0', 'Undefined'],
    ['half / 0', 'Undefined'],
    ['-half', '-2.5d'],
    ['big + 2', '9007199254740995'],
    ['digits * 2', '24'],
    ['digits + 2', '"122"'],
    ['text * 2', 'Undefined'],
    ['missing + 1', 'Undefined'],
    ['yes + 1', 'Undefined'],
    ['1e6000 * 1e6000', 'Undefined'],
    // Comparisons and logic
    ['whole = 10', 'true'],
    ['digits = 12', 'false'],
    ['digits <> 12', 'true'],
    ['digits > 9', 'true'],
    ['text > 9', 'Undefined'],
    ['missing = 1', 'Undefined'],
    ['missing <> 1', 'Undefined'],
    ['nothing = null', 'true'],
    ['nothing IS NOT NULL', 'false'],
    ['list = [1, 2, 3.0]', 'true'],
    [`object = {'c': 2, 'a': {'b': 1}}`, 'true'],
    ['yes OR missing', 'Undefined'],
    ['false AND missing', 'Undefined'],
    ['NOT missing', 'Undefined'],
    [`yes AND 'TRUE' AND NOT false`, 'true'],
    ['2 IN list', 'true'],
    [`text NOT IN ('Oven', 'Tank')`, 'true'],
    [`CASE int WHEN 6 THEN 'six' WHEN 7 THEN 'seven' END`, '"seven"'],
    [`CASE int WHEN 6 THEN 'six' END`, 'Undefined'],
    [`CASE WHEN half > 3 THEN 'high' ELSE 'low' END`, '"low"'],
    // Casts
    ['cast(half AS Int)', '2'],
    ['cast(-half AS Integer)', '-3'],
    [`cast('1.5e2' AS Int)`, '150'],
    ['cast(yes AS Int)', '1'],
    ['cast(digits AS Double)', '12d'],
    ['cast(0 AS Boolean)', 'false'],
    [`cast('true' AS Bool)`, 'true'],
    ['cast(text AS Decimal)', 'Undefined'],
    [`cast(' 1' AS Int)`, 'Undefined'],
    [`cast('0x10' AS Int)`, 'Undefined'],
    ['cast(list AS String)', '"[1,2,3]"'],
    ['cast(half AS nvarchar)', '"2.5"'],
    // The message
    ['topic()', '"plant/line-a/mixer-1"'],
    ['topic(3)', '"mixer-1"'],
    ['topic(0)', 'Undefined'],
    ['topic(4)', 'Undefined'],
    ['clientId()', '"gateway"'],
    ['timestamp()', '1700000000123'],
    [`regexp_matches(newuuid(), '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$')`, 'true'],
    ['newuuid() = newuuid()', 'false'],
    // Times
    [`time_to_epoch('18 December 2015', 'dd MMMM yyyy')`, '1450396800000'],
    [
      `time_to_epoch('2020-04-03 09:45:18 UTC+01:00', 'yyyy-MM-dd HH:mm:ss VV')`,
      String(Date.UTC(2020, 3, 3, 8, 45, 18)),
    ],
    [
      `time_to_epoch('2007-12-03 10:15:30.592 America/Los_Angeles', 'yyyy-MM-dd HH:mm:ss.SSS z')`,
      String(Date.UTC(2007, 11, 3, 18, 15, 30, 592)),
    ],
    [`time_to_epoch('2024-02-29T12:00:00Z', "yyyy-MM-dd'T'HH:mm:ssXXX")`, String(Date.UTC(2024, 1, 29, 12))],
    [`time_to_epoch('2024-02-29T12:00:00-05:30', "yyyy-MM-dd'T'HH:mm:ssXXX")`, String(Date.UTC(2024, 1, 29, 17, 30))],
    [`time_to_epoch('20240301 7:05 PM', 'yyyyMMdd h:mm a')`, String(Date.UTC(2024, 2, 1, 19, 5))],
    [`time_to_epoch('2024-03-01 00.123456', 'yyyy-MM-dd HH.SSSSSS')`, String(Date.UTC(2024, 2, 1, 0, 0, 0, 123))],
    [`time_to_epoch('2023-02-29', 'yyyy-MM-dd')`, 'Undefined'],
    [`time_to_epoch('2023-02-28 and more', 'yyyy-MM-dd')`, 'Undefined'],
    [`time_to_epoch('12:00', 'HH:mm')`, 'Undefined'],
    [`parse_time("yyyy.MM.dd G 'at' HH:mm:ss z", 100000000, 'America/Belize')`, '"1970.01.01 AD at 21:46:40 CST"'],
    [`parse_time("EEE d MMM yy, h:mm:ss.SSS a ZZ", timestamp())`, '"Tue 14 Nov 23, 10:13:20.123 PM +00:00"'],
    [`parse_time('yyyy', 0, 'Nowhere/Land')`, 'Undefined'],
    // Arrays, objects and texts
    ['get(list, 0)', '1'],
    ['get(list, 3)', 'Undefined'],
    ['get(list, -1)', 'Undefined'],
    ['get(text, 0)', '"M"'],
    [`get(*, 'with-dash')`, '4'],
    [`get(object, 'toString')`, 'Undefined'],
    [`concat(text, '-', int, yes)`, '"Mixer-7true"'],
    ['concat(list, 4, [[5]])', '[1,2,3,4,[5]]'],
    ['concat(text, missing)', 'Undefined'],
    ['substring(text, 1, 3)', '"ix"'],
    ['substring(text, -2)', '"Mixer"'],
    ['substring(text, 3, 99)', '"er"'],
    ['substring(text, 3, 1)', '""'],
    [`replace('a.b.c', '.', '$&')`, '"a$&b$&c"'],
    [`regexp_replace('a1b22', '(\\d+)', '<$1>')`, '"a<1>b<22>"'],
    [`regexp_substr(topic(), '[0-9]+$')`, '"1"'],
    [`regexp_matches('${'a'.repeat(200)}!', '^(a+)+$')`, 'false'],
    [`upper(text) + lower(text) + trim('  x ') + lpad('y', 2)`, '"MIXERmixerx  y"'],
    [
      `[length('é'), numbytes('é'), indexof(text, 'x'), startswith(text, 'Mi'), endswith(text, 'Mi')]`,
      '[1,2,2,true,false]',
    ],
    [`md5('abc')`, '"900150983cd24fb0d6963f7d28e17f72"'],
    [`transform('enrichArray', {'id': 1}, [{'a': 2}])`, '[{"a":2,"id":1}]'],
    // Numbers
    ['[round(1.5), round(-1.5), round(1.49), floor(-1.2), ceil(1.2)]', '[2,-2,1,-2,2]'],
    ['round(half)', '3'],
    ['trunc(2.389, 2)', '2.38d'],
    ['trunc(-2.389, 0)', '-2d'],
    ['[abs(-int), sign(-half), mod(8, 3), power(2, 10), sqrt(16), log(1000)]', '[7,-1,2,1024,4,3]'],
    ['sqrt(-1)', 'Undefined'],
    ['[bitand(13, 5), bitor(8, 5), bitxor(13, 5), bitnot(13)]', '[5,13,8,-14]'],
    ['[nanvl(missing, 1), nanvl(nothing, 2), nanvl(0, 3)]', '[1,2,0]'],
    ['[isUndefined(missing), isUndefined(nothing), isNull(missing), isNull(nothing)]', '[true,false,false,true]'],
    // Encodings
    [`encode(text, 'base64')`, '"TWl4ZXI="'],
    [`decode('TWl4ZXI=', 'base64')`, '"Mixer"'],
    [`decode('eyJ0IjogMjEuNX0=', 'base64').t`, '21.5d'],
    [`decode('not base64!', 'base64')`, 'Undefined'],
    // Nested SELECT
    ['(SELECT VALUE n FROM e)', '["temperature","light","acidity"]'],
    [`get((SELECT v FROM e WHERE n = 'temperature'), 0).v`, '22.5d'],
    ['(SELECT VALUE i * 2 FROM list AS i WHERE i > 1)', '[4,6]'],
    ['EXISTS (SELECT * FROM e WHERE v > 200)', 'false'],
    ['(SELECT * FROM int)', 'Undefined'],
  ])('%s is %s', (expression, expected) => {
    expect(valueOf(expression)).toBe(expected);
  });

  test('reads a payload that is not JSON through encode', () => {
    expect(valueOf(`encode(*, 'base64')`, Buffer.from([0xff, 0, 1]))).toBe('"/wAB"');
  });

  test('reads a bare number as the whole payload', () => {
    expect(valueOf('*', '21.5')).toBe('21.5d');
  });

  test("agrees with JSON.parse on any document's content", () => {
    fc.assert(
      fc.property(fc.json(), (text) => {
        const [value] = resultsOf('SELECT VALUE * FROM "t"', text);
        expect(JSON.parse(toJson(value))).toEqual(JSON.parse(text));
      }),
    );
  });
});

describe('a statement', () => {
  const small = '{"a": 1, "b": {"c": 2, "d": 3}, "value": 4}';
  test.each([
    [`SELECT * FROM 't'`, [small.replaceAll(' ', '')]],
    [`select a, b.c, missing from "t"`, ['{"a":1,"c":2}']],
    [`SELECT b.*, topic(1) AS site FROM 't'`, ['{"c":2,"d":3,"site":"plant"}']],
    [`SELECT *, 5 AS b.e, 0 AS a FROM 't'`, ['{"a":0,"b":{"c":2,"d":3,"e":5},"value":4}']],
    [`SELECT a AS 'line speed', cast(b.c AS String), get(b, 'd') FROM 't'`, ['{"line speed":1,"c":"2","d":3}']],
    [`SELECT VALUE b FROM 't'`, ['{"c":2,"d":3}']],
    [`SELECT value FROM 't'`, ['{"value":4}']],
    [`SELECT value * 2 AS v FROM 't' WHERE value > 3`, ['{"v":8}']],
    [`SELECT a`, ['{"a":1}']],
    [`SELECT a FROM 't' WHERE a > 1`, []],
    [`SELECT a FROM 't' WHERE a`, []],
    [`SELECT a FROM 't' WHERE a = 1 OR missing = 1`, []],
    [`SELECT a AS x FROM 't' WHERE x = 1`, []],
    [`SET @twice = a * 2, @more = @twice + 1 SELECT @more AS x FROM 't' WHERE @twice = 2`, ['{"x":3}']],
    [
      `SELECT n + a AS x, i FROM 't' CROSS JOIN UNNEST([10, 20, 30]) AS n AT i WHERE n <> 20`,
      ['{"x":11,"i":0}', '{"x":31,"i":2}'],
    ],
    [
      `SELECT y FROM 't' CROSS JOIN UNNEST([[1, 2], [3]]) AS x CROSS JOIN UNNEST(x) AS y`,
      ['{"y":1}', '{"y":2}', '{"y":3}'],
    ],
    [`SELECT b.c FROM 't' CROSS JOIN UNNEST(b) AS b`, ['{"c":2}']],
    [`SELECT a FROM 't' CROSS JOIN UNNEST(missing) AS s`, []],
  ])('%s', (sql, expected) => {
    expect(resultsOf(sql, small).map(toJson)).toEqual(expected);
  });

  test.each([
    [`SELECT FROM 't'`, /^line 1:8: expected/],
    [`SELECT a FROM t`, /^line 1:15: expected a string/],
    [`SELECT a FROM 't' WHERE`, /^line 1:24: expected/],
    [`SELECT a -- note\nFROM 't' LIMIT 1`, /^line 2:10: expected/],
    [`SELECT a FROM 'a/#/b'`, 'line 1:15: in a topic filter, # can only be the last level'],
    [`SELECT a FROM 'a+'`, 'line 1:15: in a topic filter, + and # stand for whole levels'],
    [`SELECT a + 1 FROM 't'`, 'line 1:8: this item has no name; give it one with AS'],
    [`SELECT topik(1) AS a FROM 't'`, 'line 1:8: unknown function "topik"; did you mean "topic"?'],
    [`SELECT constructor() AS a FROM 't'`, 'unknown function "constructor"'],
    [`SELECT get_dynamodb('t') AS a FROM 't'`, "AWS IoT's get_dynamodb() is not supported"],
    [`SELECT round() AS a FROM 't'`, 'round() takes 1 argument, not 0'],
    [`SELECT cast(a AS Float) FROM 't'`, 'line 1:18: unknown type "Float"'],
    [`SELECT @x AS a FROM 't'`, 'line 1:8: unknown variable @x'],
    [`SELECT a FROM 't' WHERE a LIKE 'x%'`, 'rule SQL has no LIKE'],
    [`SELECT regexp_matches(a, '(') AS a FROM 't'`, /^line 1:26: .*missing closing \)/],
    [`SELECT time_to_epoch(a, 'yyyy-MM-ddTHH') AS a FROM 't'`, 'line 1:25: "T" in a time pattern is not supported'],
    [`SELECT decode(a, 'proto') AS a FROM 't'`, "'proto' is not supported here; only 'base64' is"],
    [`SELECT ${'('.repeat(200)}1${')'.repeat(200)} AS a FROM 't'`, 'limits.statementDepth'],
  ])('refuses %s', (sql, message) => {
    expect(() => resultsOf(sql)).toThrow(message);
  });

  test.each([
    '[1]',
    `{'a': 1}`,
    '(SELECT * FROM list)',
    'isUndefined(a)',
    `time_to_epoch(a, 'yyyy')`,
    `encode(*, 'base64')`,
    'cast(a AS Decimal)',
  ])('needs the later SQL version for %s', (expression) => {
    expect(() => resultsOf(`SELECT ${expression} AS x`, PAYLOAD, '2015-10-08')).toThrow('"2016-03-23"');
  });

  test('stops a value that grows without bound', () => {
    const grow = `replace(${'replace('.repeat(4)}a${", 'x', a)".repeat(4)}, 'x', a)`;
    expect(() => valueOf(grow, JSON.stringify({ a: 'x'.repeat(1000) }))).toThrow('builds a value of more than');
  });

  test('stops loops that multiply without bound', () => {
    const sql = `SELECT a FROM 't' CROSS JOIN UNNEST(l) AS a CROSS JOIN UNNEST(l) AS b CROSS JOIN UNNEST(l) AS c WHERE false`;
    expect(() => resultsOf(sql, JSON.stringify({ l: Array(5000).fill(0) }))).toThrow('visits more than');
  });
});

describe('a template', () => {
  const render = (text) => compileTemplate(text, { version: '2016-03-23', slots: [] }, defaultLimits)(frameOf(PAYLOAD));

  test.each([
    ['plain $ text {}', 'plain $ text {}'],
    ['${topic(2)}/${text}-${int + 1}', 'line-a/Mixer-8'],
    ['<${missing}${nothing}>', '<>'],
    [`\${get({'}': 'brace'}, '}')}!`, 'brace!'],
    ['${object.a} ${half}', '{"b":1} 2.5'],
  ])('%s gives %s', (text, expected) => {
    expect(render(text)).toBe(expected);
  });

  test.each([
    ['id-${topic(', 'line 1:4: this ${ is never closed'],
    ['id-${int} ${topik()}', 'line 1:13: unknown function'],
    ['${}', /^line 1:\d: expected/],
  ])('refuses %s', (text, message) => {
    expect(() => render(text)).toThrow(message);
  });
});

test.each([
  ['a/b', 'a/b', true],
  ['a/b', 'a/B', false],
  ['a/+', 'a/b', true],
  ['a/+', 'a/', true],
  ['a/+', 'a/b/c', false],
  ['a/#', 'a/b/c', true],
  ['a/#', 'a', false],
  ['#', 'a', true],
  ['#', '$aws/things', false],
  ['+/things', '$aws/things', false],
  ['$aws/#', '$aws/things', true],
])('the filter %s on the topic %s gives %s', (filter, topic, expected) => {
  expect(new TopicFilter(filter).matches(topic.split('/'))).toBe(expected);
});
