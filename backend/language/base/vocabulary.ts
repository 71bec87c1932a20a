import { createToken, Lexer, type IToken, type TokenType } from 'chevrotain';
import { errorAt, rangeOfToken } from './source';
import { symbols, tokens } from './tokens';

// prettier-ignore
const baseKeywords = [
  'AND', 'AS', 'BETWEEN', 'CASE', 'CAST', 'DISTINCT', 'ELSE', 'END', 'ESCAPE', 'FALSE', 'FROM', 'IN', 'IS', 'LIKE',
  'NOT', 'NULL', 'OR', 'SELECT', 'THEN', 'TRUE', 'WHEN', 'WHERE',
] as const;

export type BaseKeyword = (typeof baseKeywords)[number];

export interface Dialect<Keyword extends string> {
  /** In capitals. They match in any letter case, and are names only after a dot or in quotes. */
  readonly reserved: readonly Keyword[];
  /** Keywords that are also ordinary names. A keyword of the base is reserved unless it is listed here. */
  readonly soft: readonly Keyword[];
  /** Tried before the tokens of the base. */
  readonly tokens?: readonly TokenType[];
  readonly doubleQuotes: 'name' | 'string';
  /** Whether SQL's line and block comments are skipped. */
  readonly comments: boolean;
  /** Whether a stray comma before AND is skipped. */
  readonly commaBeforeAnd?: boolean;
}

export interface TokenVocabulary<Keyword extends string> {
  readonly keywords: Readonly<Record<Keyword | BaseKeyword, TokenType>>;
  readonly tokenTypes: TokenType[];
  tokenize(text: string): IToken[];
}

const Space = createToken({ name: 'Space', pattern: /\s+/, group: Lexer.SKIPPED });
const Comment = createToken({ name: 'Comment', pattern: /--[^\n\r]*|\/\*[\s\S]*?\*\//, group: Lexer.SKIPPED });
// It takes the rest of the text, or each further opening would search to the end again.
const OpenComment = createToken({ name: 'OpenComment', pattern: /\/\*[\s\S]*/ });
const SingleQuoted = createToken({ name: 'SingleQuoted', pattern: /'[^']*(?:''[^']*)*'/, categories: [tokens.String] });
const DoubleQuoted = createToken({
  name: 'DoubleQuoted',
  pattern: tokens.QuotedName.PATTERN,
  categories: [tokens.String],
});

function unreadable(text: string, start: number): Error {
  const character = String.fromCodePoint(text.codePointAt(start) ?? 0);
  const reason = `'"`.includes(character)
    ? `this ${character} is never closed; inside quotes, write ${character}${character} for one ${character}`
    : `unexpected character ${JSON.stringify(character)}`;
  return errorAt(text, { start, end: start + character.length }, reason);
}

/** The tokens and the lexer of a dialect. */
export function defineVocabulary<const Keyword extends string>(dialect: Dialect<Keyword>): TokenVocabulary<Keyword> {
  const soft = new Set<string>(dialect.soft);
  const keywords = new Map<string, TokenType>();
  for (const name of new Set([...baseKeywords, ...dialect.reserved, ...soft])) {
    const categories = [soft.has(name) ? tokens.Identifier : tokens.Word];
    keywords.set(name, createToken({ name, label: name, pattern: Lexer.NA, categories }));
  }
  const lexed = [
    Space,
    ...(dialect.comments ? [Comment, OpenComment] : []),
    ...(dialect.tokens ?? []),
    tokens.PlainName,
    tokens.Number,
    SingleQuoted,
    dialect.doubleQuotes === 'name' ? tokens.QuotedName : DoubleQuoted,
    ...Object.values(symbols),
  ];
  let lexer: Lexer | undefined;

  function tokenize(text: string): IToken[] {
    lexer ??= new Lexer(lexed, { positionTracking: 'onlyOffset', recoveryEnabled: false });
    const { tokens: found, errors } = lexer.tokenize(text);
    if (errors[0]) throw unreadable(text, errors[0].offset);

    const kept: IToken[] = [];
    for (const token of found) {
      if (token.tokenType === OpenComment) throw errorAt(text, rangeOfToken(token), 'this comment is never closed');
      if (token.tokenType === tokens.PlainName) {
        const previous = kept.at(-1);
        if (previous?.tokenType === tokens.Number && rangeOfToken(previous).end === token.startOffset) {
          const span = { start: previous.startOffset, end: rangeOfToken(token).end };
          throw errorAt(text, span, `"${previous.image}${token.image}" is neither a number nor a name`);
        }
        // One look-up per word is much faster than one pattern per keyword.
        const keyword = keywords.get(token.image.toUpperCase());
        if (keyword) {
          token.tokenType = keyword;
          token.tokenTypeIdx = keyword.tokenTypeIdx!;
          if (dialect.commaBeforeAnd && keyword.name === 'AND' && previous?.tokenType === tokens.Comma) kept.pop();
        }
      }
      kept.push(token);
    }
    return kept;
  }

  return {
    keywords: Object.fromEntries(keywords) as TokenVocabulary<Keyword>['keywords'],
    tokenTypes: [...new Set([...lexed, ...Object.values(tokens), ...keywords.values()])],
    tokenize,
  };
}
