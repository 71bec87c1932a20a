import fc from 'fast-check';
import { withWordsAsGaps } from '../../backend/ingest/gaps';
import { GAP, runnerOf } from './apply-rule';
import { ruleFor } from './support';

const select = (items, rest = '') => runnerOf(ruleFor('Telemetry', `SELECT ${items} FROM 'plant/#' ${rest}`));

describe('a payload that is not JSON', () => {
  test.each([
    ['on', 'on'],
    ['Door open\r\n', 'Door open'],
    ['.5', 0.5],
    ['-.5', -0.5],
    ['+21.5', 21.5],
    ['021.', 21],
    [' 1.5E+2\n', 150],
    ['21.5\0', 21.5],
    ['0x1F', '0x1F'],
    ['1.2.3', '1.2.3'],
    ['.', '.'],
  ])('%j is the value %j', (payload, x) => {
    expect(select('* AS x')(payload)).toMatchObject({ values: { x }, reasons: [] });
  });

  test('is the number that Number() reads, however it is printed', () => {
    const printed = fc.stringMatching(/^[+-]?(\d{1,6}\.?\d{0,6}|\.\d{1,6})([eE][+-]?\d)?$/);
    const [bare, member] = [select('* AS x'), select('x')];
    fc.assert(
      fc.property(printed, (text) => {
        for (const { values } of [bare(text), member(`{"x":${text}}`)]) expect(values.x + 0).toBe(Number(text) + 0);
      }),
    );
  });

  test.each([
    ['* AS x', '', '{"t": 21.', 'not valid JSON'],
    ['* AS x', '', 'p": 21.5', 'not valid JSON'],
    ['* AS x', '', 'a\x01b', 'control characters'],
    ['t', '', 'on', 'not valid JSON, but the text "on"'],
    [`get(*, 't') AS t`, '', 'on', 'the rule makes no record of it'],
    ['cast(* AS Double) AS t', '', 'warm', 'the rule makes no record of it'],
    ['s.t', 'CROSS JOIN UNNEST(*) AS s', 'on', 'the rule makes no record of it'],
    ['1 AS n', `WHERE get(*, 'kind') = 'a'`, 'on', 'the rule makes no record of it'],
  ])('is a dead letter for SELECT %s %s and %j', (items, rest, payload, reason) => {
    expect(select(items, rest)(payload)).toMatchObject({ records: [], reasons: [expect.stringContaining(reason)] });
  });

  test('is no dead letter where WHERE leaves it out, or it is empty', () => {
    const run = select('* AS x', `WHERE * <> 'idle'`);
    for (const payload of ['idle', '']) expect(run(payload)).toMatchObject({ records: [], reasons: [] });
  });
});

describe('a reading that the device lacks', () => {
  test.each(['nan', 'NaN', '-nan', 'inf', '-Infinity', 'ovf'])('%s in JSON is a gap beside the good values', (word) => {
    const { values, reasons } = select('*')(`{"a": 21.5, "b":${word},"c": "nan \\" nan", "d": [${word}], "e": 0E0}`);
    expect(values).toEqual({ a: 21.5, b: GAP, c: 'nan " nan', d: '[null]', e: 0 });
    expect(reasons).toEqual([]);
  });

  test('does not hide the place of another fault', () => {
    expect(select('*')('{"a": Infinity, "b": }').reasons).toEqual([expect.stringMatching(/^line 1:22: /)]);
  });

  test.each([
    ['t * 1.8 + 32', 'nan', GAP],
    ['t + 1', '"unavailable"', GAP],
    ['round(-t)', '"error"', GAP],
    [`cast(get(*, 't') AS Double)`, '"unknown"', GAP],
    ['cast(t AS Double)', '"warm"', undefined],
    ['cast(t AS Double)', 'null', undefined],
    ['nanvl(t, 0)', 'nan', 0],
    ['nanvl(cast(t AS Double), -1)', '"unavailable"', -1],
    [`t + '!'`, '"unknown"', 'unknown!'],
    [`t + ' ' + 1`, '"unknown"', 'unknown 1'],
    ['t >= 0', 'nan', undefined],
  ])('%s of %s gives %s', (expression, t, expected) => {
    expect(select(`${expression} AS x`)(`{"t": ${t}}`).values.x).toBe(expected);
  });

  test.each([
    [undefined, ['unavailable', 21.5, 'error', 'NaN'], [GAP, 21.5, GAP, GAP]],
    [undefined, ['error', 'unknown'], ['error', 'unknown']],
    ['BOOLEAN', ['offline', 'on'], [GAP, 'on']],
    ['VARCHAR', ['unavailable'], ['unavailable']],
  ])('in a measure of the type %s, %j are stored as %j', (type, values, expected) => {
    const records = values.flatMap((t) => select('t')({ t }).records);
    const stored = withWordsAsGaps(records, () => (type ? [{ name: 't', type, dimensions: [] }] : []));
    expect(stored.map(({ gapOf, measure }) => (gapOf ? GAP : measure.value))).toEqual(expected);
  });
});
