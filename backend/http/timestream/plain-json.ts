const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const ZERO = 0x30;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;
/** In ASCII, `]` is two after `[`, and `}` two after `{`. */
const TO_CLOSING = 2;
/** V8 copies a shorter slice. A longer one points into the whole text, and keeps that in memory. */
const SHARED_SLICE_LENGTH = 13;
/** So many digits are exact in a double. */
const MOST_DIGITS = 15;

/** Thrown where the JSON is not plain, or not what was asked for. It is made once, since a stack trace is slow. */
export const UNUSUAL = new Error('the JSON needs the general parser');

/** A few ASCII strings that can be told from one another without making a string. */
export class Keywords<Word extends string> {
  readonly spellings: readonly Uint8Array[];

  constructor(readonly words: readonly Word[]) {
    this.spellings = words.map((word) => Buffer.from(`"${word}"`));
  }
}

/** Walks valid UTF-8 that is JSON of a known shape, whose strings have no escapes. */
export class PlainJson {
  private at = 0;
  /** One character for each byte. */
  private readonly latin1: string;

  constructor(private readonly bytes: Buffer) {
    this.latin1 = bytes.toString('latin1');
  }

  /** Enters an object, and says whether it has a member. */
  openObject(): boolean {
    return this.open(OPEN_OBJECT);
  }

  openArray(): boolean {
    return this.open(OPEN_ARRAY);
  }

  /** After a member: says whether another follows, or leaves the object. */
  nextMember(): boolean {
    return this.next(OPEN_OBJECT);
  }

  nextItem(): boolean {
    return this.next(OPEN_ARRAY);
  }

  end(): void {
    if (this.peek() !== -1) throw UNUSUAL;
  }

  name<Word extends string>(names: Keywords<Word>): Word {
    const name = this.word(names);
    this.take(COLON);
    return name;
  }

  word<Word extends string>({ words, spellings }: Keywords<Word>): Word {
    this.peek();
    const { bytes, at } = this;
    for (let place = 0; place < spellings.length; place++) {
      const spelling = spellings[place]!;
      let last = spelling.length - 1;
      if (at + last >= bytes.length) continue;
      while (last >= 0 && bytes[at + last] === spelling[last]) last--;
      if (last >= 0) continue;
      this.at += spelling.length;
      return words[place]!;
    }
    throw UNUSUAL;
  }

  /** A `temporary` string is cheaper, but must not be kept, since it may hold the whole text in memory. */
  string(temporary = false): string {
    this.take(QUOTE);
    const { bytes, at: start } = this;
    let end = start;
    let bits = 0;
    for (; end < bytes.length && bytes[end] !== QUOTE; end++) {
      const code = bytes[end]!;
      if (code < SPACE || code === BACKSLASH) throw UNUSUAL;
      bits |= code;
    }
    if (end === bytes.length) throw UNUSUAL;
    this.at = end + 1;
    const isAscii = bits < 0x80;
    const maySlice = isAscii && (temporary || end - start < SHARED_SLICE_LENGTH);
    return maySlice ? this.latin1.slice(start, end) : bytes.toString('utf8', start, end);
  }

  positiveInteger(): number {
    this.peek();
    const { bytes, at: start } = this;
    let value = 0;
    for (; this.at < bytes.length; this.at++) {
      const digit = bytes[this.at]! - ZERO;
      if (digit < 0 || digit > 9) break;
      value = value * 10 + digit;
    }
    if (value === 0 || bytes[start] === ZERO || this.at - start > MOST_DIGITS) throw UNUSUAL;
    return value;
  }

  /** The unchecked bytes up to the next `]`, as a temporary Latin-1 string. They are an array only if they parse as one. */
  arrayBytes(): string {
    const start = this.at;
    this.at = this.latin1.indexOf(']', start) + 1;
    if (this.at === 0) throw UNUSUAL;
    return this.latin1.slice(start, this.at);
  }

  private open(opening: number): boolean {
    this.take(opening);
    if (this.peek() !== opening + TO_CLOSING) return true;
    this.at++;
    return false;
  }

  private next(opening: number): boolean {
    const goesOn = this.peek() === COMMA;
    this.take(goesOn ? COMMA : opening + TO_CLOSING);
    return goesOn;
  }

  private take(code: number): void {
    if (this.peek() !== code) throw UNUSUAL;
    this.at++;
  }

  /** Passes white space, and gives the next byte or -1. */
  private peek(): number {
    for (const { bytes } = this; this.at < bytes.length; this.at++) {
      const code = bytes[this.at]!;
      if (code > SPACE || (code !== SPACE && code !== LF && code !== CR && code !== TAB)) return code;
    }
    return -1;
  }
}
