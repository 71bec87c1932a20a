// The line protocol is read from its bytes. All its punctuation is ASCII, which no other character of UTF-8 contains.

const codeOf = (character: string): number => character.charCodeAt(0);

export const NEWLINE = codeOf('\n');
export const RETURN = codeOf('\r');
export const TAB = codeOf('\t');
export const SPACE = codeOf(' ');
export const COMMA = codeOf(',');
export const EQUALS = codeOf('=');
export const QUOTE = codeOf('"');
export const BACKSLASH = codeOf('\\');
export const HASH = codeOf('#');
export const MINUS = codeOf('-');
export const POINT = codeOf('.');
export const ZERO = codeOf('0');

/** Why a line cannot be read. It is given back and not thrown, since a body may have millions of bad lines. */
export class BadLine {
  constructor(readonly reason: string) {}
}

export function isSpacing(byte: number | undefined): boolean {
  return byte === SPACE || byte === TAB || byte === RETURN;
}

/** Whether a field's value ends before this byte, which is undefined at the end of the body. */
export function endsValue(byte: number | undefined): boolean {
  return byte === COMMA || byte === NEWLINE || byte === undefined || isSpacing(byte);
}

export function skipSpacing(bytes: Buffer, from: number): number {
  let at = from;
  while (at < bytes.length && isSpacing(bytes[at])) at++;
  return at;
}

/** Passes quickly over most of a long stretch with no space or newline: it stops within four bytes before the first. */
export function skipWords(view: DataView, length: number, from: number): number {
  let at = from;
  for (; at + 4 <= length; at += 4) {
    const word = view.getInt32(at, true);
    // Taking 0x21 from each byte sets a top bit that was clear only if some byte is a space or a control character.
    if (((word - 0x21212121) & ~word & 0x80808080) !== 0) break;
  }
  return at;
}

/**
 * The place of the first newline, or of the first space or `delimiter` that no backslash comes before. As in InfluxDB 1
 * and 2, a backslash in a name does not escape another.
 */
export function endOfName(bytes: Buffer, from: number, delimiter: number): number {
  let at = from;
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === NEWLINE || ((byte === SPACE || byte === delimiter) && bytes[at - 1] !== BACKSLASH)) break;
  }
  return at;
}

/** The place after the text that the quote at `from` opens; undefined unless a quote closes it where a value may end. */
export function endOfText(bytes: Buffer, from: number): number | undefined {
  for (let at = from + 1; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) return endsValue(bytes[at + 1]) ? at + 1 : undefined;
    if (bytes[at] === BACKSLASH) at++;
  }
  return undefined;
}

/**
 * Where a line that cannot be read ends. A text that is properly closed is passed over, so that what it holds after a
 * newline is not taken for lines. One that is not closed costs only its own line.
 */
export function endOfBadLine(bytes: Buffer, start: number): number {
  let at = endOfName(bytes, start, SPACE);
  while (at < bytes.length && bytes[at] !== NEWLINE) {
    const opensText = bytes[at] === QUOTE && bytes[at - 1] === EQUALS && bytes[at - 2] !== BACKSLASH;
    at = (opensText ? endOfText(bytes, at) : undefined) ?? at + 1;
  }
  return at;
}
