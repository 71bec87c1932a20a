import { ByteCache, wordsOf } from '../../backend/ingest/line-protocol/byte-cache';
import { Pacer } from '../../backend/ingest/line-protocol/pacer';
import { ArrivalClock } from '../../backend/ingest/line-protocol/timestamps';
import { NOW, parse } from './line-protocol-support';

const valuesOf = (body) => parse(body).points.map(([, , value]) => value);

test('each field is a point, with the measurement and the tags as its dimensions', () => {
  const dimensions = { measurement: 'pump', site: 'north', id: 'P-101' };
  expect(parse('pump,site=north,id=P-101 temp=61.5,starts=12i,on=t,state="RUN" 1780308000000000001')).toEqual({
    points: [
      [dimensions, 'temp', 61.5, 1780308000000000001n],
      [dimensions, 'starts', 12n, 1780308000000000001n],
      [dimensions, 'on', true, 1780308000000000001n],
      [dimensions, 'state', 'RUN', 1780308000000000001n],
    ],
    faults: [],
  });
});

test.each([
  ['1', 1],
  ['1.', 1],
  ['.5', 0.5],
  ['-.5', -0.5],
  ['007', 7],
  ['-1.234456e+78', -1.234456e78],
  ['1E-3', 0.001],
  ['0.30000000000000004', 0.30000000000000004],
  ['9007199254740993', 9007199254740992],
  ['9007199254740993i', 9007199254740993n],
  ['9223372036854775807i', 2n ** 63n - 1n],
  ['-9223372036854775808i', -(2n ** 63n)],
  ['9223372036854775807u', 2n ** 63n - 1n],
  ['-0i', 0n],
  ['TRUE', true],
  ['F', false],
  ['""', ''],
  ['"1i"', '1i'],
  ['"a, b=c 1"', 'a, b=c 1'],
  [String.raw`"say \"hi\" in C:\\ or C:\new"`, String.raw`say "hi" in C:\ or C:\new`],
  ['"two\nlines \ufffd"', 'two\nlines \ufffd'],
])('the value %j', (text, value) => {
  expect(valuesOf(`m v=${text}\nm v=${text} 1\nm v=${text},w=${text}`)).toEqual([value, value, value, value]);
});

test.each([
  [
    String.raw`a\ b\,c=d,e\ f\,g\=h=i\ j\,k\=l m\ n\,o\=p=1`,
    { measurement: 'a b,c=d', 'e f,g=h': 'i j,k=l' },
    'm n,o=p',
  ],
  [String.raw`disk,path=\\host\C: a\b=1`, { measurement: 'disk', path: String.raw`\\host\C:` }, String.raw`a\b`],
  ['°C,entity_id=küche value=1', { measurement: '°C', entity_id: 'küche' }, 'value'],
  ['"m",t="v" "f"=1', { measurement: '"m"', t: '"v"' }, '"f"'],
  ['m,measurement=flow v=1', { measurement: 'm', tag_measurement: 'flow' }, 'v'],
  ['m,__proto__=a constructor=1', { measurement: 'm', ['__proto__']: 'a' }, 'constructor'],
])('the names of %s', (line, dimensions, field) => {
  expect(parse(line).points).toEqual([[dimensions, field, 1, NOW]]);
});

test("comments, empty lines, further blanks, Windows' line ends and a byte order mark are passed over", () => {
  const { points, faults } = parse('\ufeff# m v="0\r\n\r\n \tm  v=1   5 \r\nm v=2\r\n  # m v=0\nm v="3"\r\nbad\r\n');
  expect(points.map(([{ measurement }, , value, time]) => [measurement, value, time])).toEqual([
    ['m', 1, 5n],
    ['m', 2, NOW],
    ['m', '3', NOW],
  ]);
  expect(faults).toEqual([[7, expect.stringMatching(/no fields/)]]);
});

test.each([
  ['m', /no fields/],
  ['m,t=a,v=1', /no fields/],
  ['m 1780308000', /name=value, but found "1780308000"/],
  ['m,t=two words v=1', /name=value, but found "words"/],
  [',t=a v=1', /no measurement/],
  ['m, v=1', /tag "" has no name/],
  ['m,t v=1', /tag "t" has no value/],
  ['m,t= v=1', /tag "t" has no value/],
  ['m,t=a=b v=1', /tag "t" has a "="/],
  ['m,t=a,t=b v=1', /"t" is given twice/],
  ['m,time=a v=1', /"time" is reserved/],
  ['m,tag_measurement=a v=1', /"tag_measurement" is reserved/],
  ['m =1', /field has no name/],
  ['m v=1, 1', /field has no name/],
  ['m a,b=1', /field "a" has no value/],
  ['m a=1,v=', /field "v" has no value/],
  ['m a=1,v=NaN', /field "v" has the value "NaN", which is no number/],
  ...['+1', '1.2.3', '-', '.', 'i', '1.5i', '-1u', '0x10', '1e', 'tRUE', "'a'"].map((text) => [
    `m v=${text}`,
    /is no number/,
  ]),
  ['m v=1e999', /range of a double/],
  ['m v=9223372036854775808i', /signed 64-bit/],
  ['m v=9223372036854775808u', /signed 64-bit/],
  ['m v="open 1', /no closing quote/],
  ['m v="a"b" 1', /no closing quote/],
  ['m v=1 1.5', /timestamp "1.5" is no whole number/],
  ['m v=1 1 2', /timestamp "1 2" is no whole number/],
  ['m v=1 -1', /before 1970/],
  ['m v=1 9223372036854775808', /after 2262/],
  ['m v=1 99999999999999999999', /does not fit in 64 bits/],
])('%j is refused whole, and costs no other line', (line, reason) => {
  const { points, faults } = parse(`m v="1"\n${line}\nm v="3"`);
  expect(points.map(([, , value]) => value)).toEqual(['1', '3']);
  expect(faults).toEqual([[2, expect.stringMatching(reason)]]);
});

test('the text of a bad line is not taken for lines, and its newlines count', () => {
  expect(parse('m a=NaN,note="see\nm v=666\nthere" 1\nm v=4 1\nbad')).toMatchObject({
    points: [[{}, 'v', 4, 1n]],
    faults: [
      [1, expect.stringMatching(/NaN/)],
      [5, expect.stringMatching(/no fields/)],
    ],
  });
});

test('bytes that are not UTF-8 cost their line alone', () => {
  const { points, faults } = parse(Buffer.from('\xb0C v=1\nm \xb0=2\nm v="\xb0"\nm v=4', 'latin1'));
  expect(points).toMatchObject([[{}, 'v', 4, NOW]]);
  expect(faults).toEqual([1, 2, 3].map((line) => [line, expect.stringMatching(/not valid UTF-8/)]));
});

test.each([
  [1000n, '1780308000000001', 1780308000000001000n],
  [3_600_000_000_000n, '494530', 1780308000000000000n],
  [1_000_000_000n, '', 1780308123000000000n],
  ['auto', '', NOW],
  ['auto', '4999999999', 4999999999000000000n],
  ['auto', '5000000000', 5000000000000000n],
  ['auto', '1780308000001', 1780308000001000000n],
  ['auto', '1780308000000001', 1780308000000001000n],
  ['auto', '1780308000000000001', 1780308000000000001n],
])('at the precision %s, the timestamp %j is %s', (precision, text, time) => {
  expect(parse(`m v=1 ${text}`, { precision }).points[0][3]).toBe(time);
});

test('bodies that arrive in one millisecond get times of their own', () => {
  const clock = new ArrivalClock();
  const times = Array.from({ length: 1000 }, () => clock.now());
  expect(new Set(times).size).toBe(1000);
});

test('a cache of names reads a name once, and forgets when it is full', () => {
  const read = [];
  const cache = new ByteCache((bytes) => read.push(String(bytes)) && String(bytes), 10_000);
  const get = (name) => cache.get(wordsOf(Buffer.from(`<${name}>`)), 1, name.length + 1);
  expect(['a', 'b', 'a', 'ab'].map(get)).toEqual(['a', 'b', 'a', 'ab']);
  expect(read).toEqual(['a', 'b', 'ab']);
  for (let name = 0; name < 100; name++) get(String(name));
  get('a');
  expect(read.at(-1)).toBe('a');
});

test('a cache of names is not misled when their order changes', () => {
  const cache = new ByteCache(String, 10_000);
  const names = ['pump1', 'pump2', 'pump1', 'pump2', 'pump1', 'pump3', 'pump1', 'pump', 'pump1', 'pump12'];
  expect(names.map((name) => cache.get(wordsOf(Buffer.from(name)), 0, name.length))).toEqual(names);
});

test('a timestamp that only begins like the one before it is read on its own', () => {
  const { points, faults } = parse('m v=1 12\nm v=1 12\nm v=1 123\nm v=1 12\nm v=1 13\nm v=1 13x\nm v=1 13x\nm v=1 1');
  expect(points.map((point) => point[3])).toEqual([12n, 12n, 123n, 12n, 13n, 1n]);
  expect(faults.map(([line]) => line)).toEqual([6, 7]);
});

test('numbers on both sides of 2^53 are exact', () => {
  const floats = ['0.9007199254740991', '0.9007199254740993', '-9007199254740993', '0.000000000000000000001'];
  const integers = [2n ** 53n - 1n, 2n ** 53n + 1n, -(2n ** 53n) - 1n];
  const body = [...floats, ...integers.map((integer) => `${integer}i`)].map((value) => `m v=${value}`).join('\n');
  expect(parse(body).points.map((point) => point[2])).toEqual([...floats.map(Number), ...integers]);
});

test('long bodies are read only as earlier ones are stored or fail: those that have begun first, the rest in order', async () => {
  const pacer = new Pacer();
  const [order, held] = [[], []];
  let storing = 0;
  const runs = Array.from({ length: 8 }, (_, at) =>
    pacer
      .begin(
        at === 7,
        () => order.push(at) && { records: new Array(5000) },
        async () => {
          held.push(++storing);
          await new Promise((resolve) => setTimeout(resolve, 2));
          storing--;
          if (at < 4) throw new Error('the disk is full');
        },
      )
      .then(({ stored }) => stored),
  );
  expect((await Promise.allSettled(runs)).filter(({ status }) => status === 'fulfilled')).toHaveLength(4);
  expect(order).toEqual([0, 1, 7, 2, 3, 4, 5, 6]);
  expect(Math.max(...held)).toBe(2);
});
