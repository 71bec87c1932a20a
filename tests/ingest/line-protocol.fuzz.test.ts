import fc from 'fast-check';
import { fuzzRuns, mutationsOf } from '../support/fuzz';
import { lineOf, nameText, parse, pointsOf, valuesByType } from './line-protocol-support';

const pairsOf = (values, minLength) =>
  fc.uniqueArray(fc.tuple(nameText, values), { minLength, maxLength: 3, selector: ([name]) => name });

const line = fc.record({
  measurement: nameText,
  tags: pairsOf(nameText, 0),
  fields: pairsOf(fc.oneof(...Object.values(valuesByType)), 1),
  time: fc.bigInt({ min: 0n, max: 2n ** 63n - 1n }),
});

test('what is written by the reference is read back exactly, in parts of any size', () => {
  const property = fc.property(fc.array(line, { maxLength: 5 }), fc.integer({ min: 1, max: 8 }), (lines, atOnce) => {
    expect(parse(lines.map(lineOf).join('\n'), { atOnce })).toEqual({ points: lines.flatMap(pointsOf), faults: [] });
  });
  fc.assert(property, { numRuns: fuzzRuns(200) });
});

test('a decimal gives the double that JavaScript reads it as', () => {
  const digits = fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: 1, maxLength: 10 });
  const property = fc.property(fc.constantFrom('', '-'), digits, digits, (sign, whole, fraction) => {
    const text = `${sign}${whole}.${fraction}`;
    expect(parse(`m v=${text}`).points[0][2]).toBe(Number(text));
  });
  fc.assert(property, { numRuns: fuzzRuns(500) });
});

const samples = [
  'cpu,host=a,cpu=cpu0 idle=99.5,user=1e-3,n=12i,u=3u 1780308000000000000',
  String.raw`a\ b,c\,d=e\=f g\ h="i \"j\" \\",k=TRUE`,
  '°C,entity_id=küche value=-21.5,name_str="Küche, oben" 1780308000',
];
const damaged = mutationsOf(samples, [' ', '\\', '\r', '#', '="', 'i']);

test('a damaged line gives points or one fault, and costs its neighbours nothing', () => {
  const property = fc.property(damaged, (text) => {
    const one = text.replaceAll('\n', '');
    const { points, faults } = parse(`before v=1 1\n${one}\nafter v="2" 2`);
    expect(points.shift()).toEqual([{ measurement: 'before' }, 'v', 1, 1n]);
    expect(points.pop()).toEqual([{ measurement: 'after' }, 'v', '2', 2n]);
    const isSilent = /^[ \t\r]*(#|$)/.test(one);
    expect(faults.map(([number]) => number)).toEqual(points.length > 0 || isSilent ? [] : [2]);
    expect(points.filter(([, , value]) => typeof value === 'number' && !Number.isFinite(value))).toEqual([]);
  });
  fc.assert(property, { numRuns: fuzzRuns(1000) });
});

test('any bytes are read to their end, alike in one part and in many', () => {
  const noise = fc.uint8Array({ maxLength: 4 });
  const body = fc.array(fc.oneof(damaged, noise, fc.constant('\n')), { maxLength: 6 });
  const property = fc.property(body, (pieces) => {
    const bytes = Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
    expect(parse(bytes, { atOnce: 1 })).toEqual(parse(bytes));
  });
  fc.assert(property, { numRuns: fuzzRuns(200) });
});
