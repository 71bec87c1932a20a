import fc from 'fast-check';
import iconv from 'iconv-lite';
import { decodeText, TextDecoding } from '../../backend/contract/text-encoding';

const western = 'room,unit\nKüche – Süd,°C\nCafé,5 €\n';

function inChunks(bytes, size) {
  const decoding = new TextDecoding();
  let text = '';
  for (let at = 0; at < bytes.length; at += size) text += decoding.decode(bytes.subarray(at, at + size));
  return text + decoding.decode(new Uint8Array(), true);
}

test.each([
  ['utf-8', false],
  ['utf-8', true],
  ['utf-16le', false],
  ['utf-16le', true],
  ['utf-16be', false],
  ['utf-16be', true],
  ['utf-32le', true],
  ['utf-32be', true],
])('%s is recognised (with a byte-order mark: %s)', (encoding, addBOM) => {
  const text = `${western}混合機 🍪\n`;
  expect(decodeText(iconv.encode(text, encoding, { addBOM }))).toEqual({ text, encoding });
});

test('Western text that is not UTF-8 is read as windows-1252, with a notice', () => {
  expect(decodeText(iconv.encode(western, 'windows-1252'))).toEqual({
    text: western,
    encoding: 'windows-1252',
    notice: expect.stringMatching(/line 2 has "Küche".*--encoding/),
  });
});

test.each([
  ['windows-1251', 'Смеситель'],
  ['windows-1250', 'Młyn'],
  ['windows-1253', 'Φούρνος'],
  ['shift_jis', 'ミキサー'],
  ['gbk', '搅拌机'],
  ['cp850', 'Küche'],
  ['macintosh', 'Küche'],
])('%s is refused with its line until it is named', (encoding, word) => {
  const text = `name\n${word}\n`;
  expect(() => decodeText(iconv.encode(text, encoding))).toThrow(/^line 2:\d+: .*--encoding/);
  expect(decodeText(iconv.encode(text, encoding), encoding)).toEqual({ text, encoding });
});

test('a stray byte in a UTF-8 file is refused with its place, however late it comes', () => {
  const bytes = Buffer.concat([Buffer.from(`Küche\n${'a\n'.repeat(1000)}ab`), Buffer.from([0xfc, 0x0a])]);
  expect(() => decodeText(bytes)).toThrow(/^line 1002:3: .* is not valid utf-8/);
  expect(() => inChunks(bytes, 7)).toThrow(/^line 1002:3: .* is not valid utf-8/);
});

test('UTF-16 that ends in half a character is refused', () => {
  expect(() => decodeText(Buffer.from('\ufeffa\nbc', 'utf16le').subarray(0, -1))).toThrow(/^line 2:2: /);
});

test('a byte-order mark outranks the named encoding', () => {
  expect(decodeText(Buffer.from('\ufeffKüche'), 'windows-1251').text).toBe('Küche');
});

test.each(['klingon', 'hex', '__proto__', 'constructor'])('the encoding %s is refused', (name) => {
  expect(() => decodeText(Buffer.from('a'), name)).toThrow(`unknown --encoding "${name}"`);
});

test('the text does not depend on where the chunks end', () => {
  const encodings = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252');
  fc.assert(
    fc.property(encodings, fc.integer({ min: 1, max: 700 }), fc.nat(600), (encoding, size, padding) => {
      const text = 'x'.repeat(padding) + western.repeat(20) + (encoding.startsWith('utf') ? '🍪' : 'é');
      expect(inChunks(iconv.encode(text, encoding), size)).toBe(text);
    }),
  );
});
