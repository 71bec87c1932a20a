import { createToken, Lexer, type TokenType } from 'chevrotain';

function category(name: string, label: string, categories: TokenType[] = []): TokenType {
  return createToken({ name, label, categories, pattern: Lexer.NA });
}

/** A token of fixed text, which errors show in quotes. */
export function symbol(name: string, text: string, categories: TokenType[] = []): TokenType {
  return createToken({ name, label: `"${text}"`, pattern: text, categories });
}

const Word = category('Word', 'a name');
const Identifier = category('Identifier', 'a name', [Word]);
const Comparison = category('Comparison', 'an operator');
const Binary = category('Binary', 'an operator');
const Sign = category('Sign', 'a sign');

/** In the order that the lexer tries them: longer before shorter. */
export const symbols = {
  NotEqual: createToken({ name: 'NotEqual', label: '"<>"', pattern: /<>|!=/, categories: [Comparison] }),
  LessEqual: symbol('LessEqual', '<=', [Comparison]),
  GreaterEqual: symbol('GreaterEqual', '>=', [Comparison]),
  Equal: symbol('Equal', '=', [Comparison]),
  Less: symbol('Less', '<', [Comparison]),
  Greater: symbol('Greater', '>', [Comparison]),
  Concat: symbol('Concat', '||', [Binary]),
  Plus: symbol('Plus', '+', [Binary, Sign]),
  Minus: symbol('Minus', '-', [Binary, Sign]),
  Star: symbol('Star', '*', [Binary]),
  Slash: symbol('Slash', '/', [Binary]),
  Percent: symbol('Percent', '%', [Binary]),
  LeftParen: symbol('LeftParen', '('),
  RightParen: symbol('RightParen', ')'),
  LeftBracket: symbol('LeftBracket', '['),
  RightBracket: symbol('RightBracket', ']'),
  LeftBrace: symbol('LeftBrace', '{'),
  RightBrace: symbol('RightBrace', '}'),
  Comma: symbol('Comma', ','),
  Dot: symbol('Dot', '.'),
  Colon: symbol('Colon', ':'),
  Semicolon: symbol('Semicolon', ';'),
  Bar: symbol('Bar', '|'),
};

/** The tokens that every dialect has. */
export const tokens = {
  ...symbols,
  /** Any identifier or keyword, as after a dot. */
  Word,
  /** A plain name, a quoted name or a soft keyword. */
  Identifier,
  Comparison,
  Binary,
  Sign,
  /** Text in the quotes that the dialect takes for strings. */
  String: category('String', 'a string'),
  Number: createToken({ name: 'Number', label: 'a number', pattern: /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/ }),
  PlainName: createToken({ name: 'PlainName', pattern: /[A-Za-z_]\w*/, categories: [Identifier] }),
  QuotedName: createToken({ name: 'QuotedName', pattern: /"[^"]*(?:""[^"]*)*"/, categories: [Identifier] }),
};

/** The text of a string or a quoted name, in which a doubled quote stands for one. */
export function unquote(image: string): string {
  const quote = image.charAt(0);
  return image.slice(1, -1).replaceAll(quote + quote, quote);
}
