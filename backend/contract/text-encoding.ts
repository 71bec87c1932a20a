import iconv from 'iconv-lite';
import { positionAt, TwinscopeError, type Position } from './error';

export interface DecodedText {
  /** Without a byte-order mark. */
  readonly text: string;
  readonly encoding: string;
  /** Set where the encoding was inferred and could be another. Show it to the user. */
  readonly notice?: string;
}

/** UTF-32's little-endian mark starts with UTF-16's, so it comes first. */
const BYTE_ORDER_MARKS: readonly (readonly [string, readonly number[]])[] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

const HEAD_BYTES = 512;
const WESTERN = 'windows-1252';
const ADVICE = 'save the file as UTF-8, or name its encoding with --encoding, such as windows-1252 or shift_jis';
const NOT_ASCII = /[^\0-\x7f]/;
const UNDECODABLE = /[\ufffd\p{Surrogate}]/u;

/**
 * What other code pages look like when read as windows-1252: bytes that it lacks or that Western text hardly uses,
 * whole words of accented letters, and signs or capitals inside a word.
 */
const NOT_WESTERN = /[\ufffdƒŸˆ˜†‡¤¦¨¯¸¬]|(?![äöüßÄÖÜ]{3})[^\0-\x7f]{3}|\p{L}[‚„“”‰‹›¡¢£¥¹³¼¾¿]\p{L}|[a-z][ŠŽŒ]/u;

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const lenientUtf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** Without a mark, UTF-16 shows in the zero that is every other byte of an ASCII character. */
function markedEncoding(head: Uint8Array): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, at) => head[at] === byte));
  if (marked) return marked[0];
  const start = head.subarray(0, HEAD_BYTES);
  const zeros = (parity: number): number => start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) <= start.length / 4 || Math.min(even, odd) > start.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function canonicalName(encoding: string): string {
  const name = encoding.trim().toLowerCase();
  if (/^(base64|hex|binary)$/.test(name) || !iconv.encodingExists(name)) {
    throw new TwinscopeError(
      'invalid',
      `unknown --encoding "${encoding}"; use a name such as utf-8, utf-16le, windows-1250, cp850 or shift_jis`,
    );
  }
  return name.replace(/^utf-?(8|16|32)-?/, 'utf-$1').replace(/^utf-(16|32)$/, '$&le');
}

/** Bytes that the encoding lacks come out as U+FFFD. */
function decoderOf(encoding: string): (bytes: Uint8Array, last: boolean) => string {
  if (encoding.startsWith('utf-16')) {
    const decoder = new TextDecoder(encoding, { ignoreBOM: true });
    return (bytes, last) => decoder.decode(bytes, { stream: !last });
  }
  // Node 20's own decoder reads windows-1252 as Latin-1, and lacks the DOS code pages.
  const decoder = iconv.getDecoder(encoding);
  return (bytes, last) => decoder.write(bytes as Buffer) + ((last && decoder.end()) || '');
}

/** Where the last character starts, if it may go on in the next chunk. */
function endOfWholeUtf8(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3) && bytes[at]! >= 0x80; at--) {
    if (bytes[at]! >= 0xc0) return at;
  }
  return bytes.length;
}

function wordAt(text: string, at: number): string {
  const before = /[^\s,;"|]*$/.exec(text.slice(Math.max(0, at - 20), at))![0];
  return JSON.stringify(before + /^.[^\s,;"|]*/s.exec(text.slice(at, at + 20))![0]);
}

/**
 * Decodes a file chunk by chunk. A byte-order mark decides, then `named`; an unmarked file is UTF-8 if it can be.
 * Failing that, it is read as windows-1252 with a notice, as long as the result looks like Western text.
 */
export class TextDecoding {
  encoding: string;
  notice?: string;
  private state: 'head' | 'ascii' | 'certain' | 'inferred' = 'head';
  private decoder?: ReturnType<typeof decoderOf>;
  private held: Uint8Array = new Uint8Array();
  private linesBefore = 0;
  private columnsBefore = 0;

  /** `asAscii` may give the text of bytes that are all ASCII, where the platform has a faster way than `TextDecoder`. */
  constructor(
    private readonly named?: string,
    private readonly asAscii?: (bytes: Uint8Array) => string | undefined,
  ) {
    this.encoding = named === undefined ? 'utf-8' : canonicalName(named);
  }

  /** The text that is complete so far. `last` marks the file's final chunk, which may be empty. */
  decode(chunk: Uint8Array, last = false): string {
    const bytes = this.afterHeld(chunk);
    const atStart = this.state === 'head';
    if (atStart) {
      if (bytes.length < HEAD_BYTES && !last) return this.hold(bytes);
      const marked = markedEncoding(bytes);
      this.encoding = marked ?? this.encoding;
      this.state = (marked ?? this.named) ? 'certain' : 'ascii';
    }
    const text = this.encoding === 'utf-8' ? this.decodeUtf8(bytes, last) : this.decodeOther(bytes, last);
    const { line, column } = this.positionIn(text, text.length);
    [this.linesBefore, this.columnsBefore] = [line - 1, column - 1];
    return atStart ? text.replace(/^\ufeff+/, '') : text;
  }

  private decodeUtf8(bytes: Uint8Array, last: boolean): string {
    const whole = bytes.subarray(0, last ? bytes.length : endOfWholeUtf8(bytes));
    try {
      const text = this.asAscii?.(whole) ?? strictUtf8.decode(whole);
      if (text.length !== whole.length) this.state = 'certain';
      return this.hold(bytes.subarray(whole.length)) + text;
    } catch {
      const text = lenientUtf8.decode(whole);
      if (this.state === 'certain' || /[^\0-\x7f\ufffd]/.test(text)) this.refuse(text, text.indexOf('\ufffd'));
      [this.state, this.encoding] = ['inferred', WESTERN];
      return this.decodeOther(bytes, last);
    }
  }

  private decodeOther(bytes: Uint8Array, last: boolean): string {
    const text = (this.decoder ??= decoderOf(this.encoding))(bytes, last);
    const fault = text.search(this.state === 'inferred' ? NOT_WESTERN : UNDECODABLE);
    if (fault !== -1) this.refuse(text, fault);
    if (this.state === 'inferred' && !this.notice) {
      const at = text.search(NOT_ASCII);
      const example = `line ${this.positionIn(text, at).line} has ${wordAt(text, at)}`;
      this.notice = `the file is not UTF-8 and was read as ${WESTERN}, so ${example}; if that is wrong, use --encoding`;
    }
    return text;
  }

  private refuse(text: string, at: number): never {
    const fault =
      this.state === 'inferred' ? 'is not UTF-8, and its code page is unclear' : `is not valid ${this.encoding}`;
    const position = this.positionIn(text, at);
    throw new TwinscopeError('invalid', `${wordAt(text, at)} ${fault}; ${ADVICE}`, { position });
  }

  private positionIn(text: string, at: number): Position {
    const { line, column } = positionAt(text, at);
    return { line: this.linesBefore + line, column: line === 1 ? this.columnsBefore + column : column };
  }

  private hold(bytes: Uint8Array): '' {
    this.held = Uint8Array.from(bytes);
    return '';
  }

  private afterHeld(chunk: Uint8Array): Uint8Array {
    if (this.held.length === 0) return chunk;
    const bytes = new Uint8Array(this.held.length + chunk.length);
    bytes.set(this.held);
    bytes.set(chunk, this.held.length);
    this.held = new Uint8Array();
    return bytes;
  }
}

/** Decodes a whole file by the rules of `TextDecoding`. An error gives the line and column, and names `--encoding`. */
export function decodeText(bytes: Uint8Array, encoding?: string): DecodedText {
  const decoding = new TextDecoding(encoding);
  const text = decoding.decode(bytes, true);
  return { text, encoding: decoding.encoding, notice: decoding.notice };
}
