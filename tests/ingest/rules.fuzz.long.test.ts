import fc from 'fast-check';
import { TwinscopeError } from '../../backend/contract/error';
import { defaultLimits } from '../../backend/contract/limits';
import { MessageContext } from '../../backend/ingest/evaluate/message-context';
import { messageFunctions } from '../../backend/ingest/evaluate/functions/messages';
import { numberFunctions } from '../../backend/ingest/evaluate/functions/numbers';
import { textFunctions } from '../../backend/ingest/evaluate/functions/texts';
import { ruleTimeFunctions } from '../../backend/ingest/evaluate/functions/times';
import { parsePayload, parseValue } from '../../backend/ingest/evaluate/payload';
import { decimalOf, isDecimal } from '../../backend/ingest/evaluate/value';
import { Framer } from '../../backend/ingest/mqtt/framer';
import { readDefinition } from '../../backend/ingest/rules/definition';
import { Rule } from '../../backend/ingest/rules/rule';
import { fuzzRuns, mutationsOf } from '../support/fuzz';
import { ruleFor } from './support';

const statements = [
  `SELECT *, topic(2) AS id, a.b.*, cast(t AS Double) AS x.y FROM 'plant/+/#' WHERE t > 20 AND NOT isUndefined(s)`,
  `SET @k = get(*, 'l') SELECT e.v * 1.5 AS v, i FROM "t" CROSS JOIN UNNEST(@k) AS e AT i WHERE e.v IN (1, 2.5)`,
  `SELECT VALUE {'n': (SELECT VALUE v % 2 FROM l WHERE v <> 0), 'c': CASE t WHEN 21.5 THEN [1, -t] ELSE null END} FROM 't'`,
  `SELECT time_to_epoch(d, "yyyy-MM-dd'T'HH:mm VV") AS t, parse_time('EEE d MMM', ts, 'Asia/Tokyo') AS u FROM 't'`,
  `SELECT regexp_replace(s, '(a|b)+', '$1') AS r, decode(encode(*, 'base64'), 'base64').t AS t, trunc(t / 3, 2) AS q FROM 't'`,
  `SELECT VALUE r.values FROM 't' CROSS JOIN UNNEST(readings(*, {'name': topic(2, -1), 'ignore': ['s']})) AS r`,
];
const templates = ['${topic(2)}', 'id-${a.b.c}/${s + t}', "${get({'a': 1}, 'a')}", '${ts * 1000}'];
const payloads = [
  '{"t": 21.5, "s": "abba", "ts": 1700000000, "d": "2024-01-02T03:04 UTC", "a": {"b": {"c": true}}, "l": [{"v": 1}, {"v": 2.5e0}]}',
  '[null, -0.0, 1e308, "\\u00e9\\n", {}, 18446744073709551616]',
];

function expectOutcome(sql, template, payload) {
  const action = { dimensions: [{ name: 'd', value: template }], timestamp: { value: '${ts}', unit: 'SECONDS' } };
  let rule;
  try {
    rule = new Rule('fuzz', readDefinition(ruleFor('Fuzz', sql, action)), 0, defaultLimits);
  } catch (error) {
    expect(error).toBeInstanceOf(TwinscopeError);
    expect(error.message).toMatch(/: line \d+:\d+: |^actions\[0\]\.timestream\.dimensions\[0\]\.value: Too/);
    return;
  }
  const message = { topic: 'plant/a/b', payload: Buffer.from(payload), receivedAt: 0n };
  const { failures } = rule.apply(new MessageContext(message, defaultLimits));
  expect(failures.filter(({ reason }) => reason.startsWith('internal error'))).toEqual([]);
}

test('a damaged statement or template runs, or is refused with its place', () => {
  const statement = fc.oneof({ weight: 4, arbitrary: mutationsOf(statements) }, fc.constantFrom(...statements));
  const template = fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...templates) }, mutationsOf(templates));
  fc.assert(
    fc.property(statement, template, (sql, text) => expectOutcome(sql, text, payloads[0])),
    { numRuns: fuzzRuns(1500) },
  );
});

test('a damaged payload gives records or a reason', () => {
  const payload = fc.oneof(mutationsOf(payloads, ['e9999', '\\ud800']), fc.json(), fc.uint8Array());
  fc.assert(
    fc.property(fc.constantFrom(...statements), payload, (sql, bytes) => expectOutcome(sql, 'x', bytes)),
    { numRuns: fuzzRuns(800) },
  );
});

test('a text is taken for JSON exactly when JSON.parse takes it', () => {
  const takes = (parse) => {
    try {
      return parse() !== undefined;
    } catch (error) {
      return /out of range|nests too deeply/.test(error.message) ? undefined : false;
    }
  };
  fc.assert(
    fc.property(mutationsOf(payloads, [',', '.', '-', '0', '\t', '\f', '\u00a0', '//', '\\']), (text) => {
      const ours = takes(() => parseValue(` ${text} `, defaultLimits));
      expect(ours ?? takes(() => JSON.parse(text))).toBe(takes(() => JSON.parse(text)));
      if (!ours) return;
      const value = parseValue(text, defaultLimits);
      expect(parsePayload(Buffer.from(text), defaultLimits)).toEqual({ value, isPlain: false });
    }),
    { numRuns: fuzzRuns(1500) },
  );
});

test('the quick and the exact reading of a payload agree on every type and digit', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,18})(\.\d{1,18})?([eE][+-]?\d{1,2})?$/);
  const member = fc.tuple(
    fc.constantFrom('b', 'a', '2', '1', 'x1', '__proto__'),
    fc.oneof(number, fc.json({ maxDepth: 1 })),
  );
  const spelled = (value) => {
    if (value instanceof Map || Array.isArray(value))
      return [...value.entries()].map(([key, item]) => [key, spelled(item)]);
    return isDecimal(value) ? `Decimal ${decimalOf(value).toString()}` : value;
  };
  const read = (text) => spelled(parsePayload(Buffer.from(text), defaultLimits).value[0]);
  fc.assert(
    fc.property(fc.array(member, { maxLength: 2 }), (members) => {
      const object = `{${members.map(([key, value]) => `"${key}": ${value}`).join()}}`;
      // Only the exact parser can tell 1.0 from 1.
      expect(read(`[${object}]`)).toEqual(read(`[${object}, 1.0]`));
    }),
    { numRuns: fuzzRuns(500) },
  );
});

test('every function takes any arguments', () => {
  const functions = Object.entries({ ...messageFunctions, ...numberFunctions, ...textFunctions, ...ruleTimeFunctions });
  const calls = fc.constantFrom(...functions).chain(([name, { arity }]) => {
    const keys = fc.array(fc.constantFrom(...'abcx'), { minLength: arity[0], maxLength: Math.min(arity[1], 3) });
    return keys.map((args) => `SELECT ${name}(${args.join(', ')}) AS result FROM 't'`);
  });
  const value = fc.oneof(
    fc.json({ maxDepth: 2 }),
    fc.constantFrom(
      '1e6000',
      '-1e6000',
      '1e-6000',
      '9'.repeat(34),
      '9'.repeat(60),
      '0',
      '-1',
      '2',
      '"base64"',
      '"enrichArray"',
      '"("',
      '"$9"',
      '""',
      '"yyyy-D"',
      '"2024-366"',
      `"${'S'.repeat(400)}"`,
    ),
  );
  fc.assert(
    fc.property(calls, value, value, value, (sql, a, b, c) =>
      expectOutcome(sql, 'x', `{"a": ${a}, "b": ${b}, "c": ${c}, "ts": 1}`),
    ),
    { numRuns: fuzzRuns(1500) },
  );
});

test('the framer passes whole packets and cuts long ones, however the bytes are split', () => {
  const limit = 200;
  const packetOf = (length) => {
    const header = length < 128 ? [length] : [(length % 128) + 128, length >> 7];
    return Buffer.from([0x30, ...header, ...Array.from({ length }, (_, at) => at % 251)]);
  };
  const lengths = fc.array(fc.oneof(fc.nat(600), fc.integer({ min: 195, max: 202 })));
  fc.assert(
    fc.property(lengths, fc.integer({ min: 1, max: 700 }), (lengths, chunkSize) => {
      const input = Buffer.concat(lengths.map(packetOf));
      const [output, oversized] = [[], []];
      const packets = new Framer(limit, (bytes) => oversized.push(bytes));
      for (let at = 0; at < input.length; at += chunkSize)
        output.push(...packets.split(input.subarray(at, at + chunkSize)));
      expect(
        Buffer.concat(output).equals(Buffer.concat(lengths.map((length) => packetOf(Math.min(length, limit))))),
      ).toBe(true);
      expect(oversized).toEqual(lengths.map((length) => packetOf(length).length).filter((bytes) => bytes > limit));
    }),
    { numRuns: fuzzRuns(150) },
  );
});
