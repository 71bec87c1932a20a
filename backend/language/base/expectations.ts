import {
  EOF,
  getLookaheadPaths,
  LLkLookaheadStrategy,
  tokenLabel,
  tokenMatcher,
  type BaseParser,
  type ILookaheadStrategy,
  type IParserErrorMessageProvider,
  type IToken,
  type TokenType,
} from 'chevrotain';
import { nearestName } from '../../contract/suggest';
import { tokens } from './tokens';

const LONGEST_SHOWN = 40;
const PREFIXES = new Set(['NOT', 'Sign']);
const CONTINUATIONS = new Set(['AND', 'OR', 'NOT', 'IS', 'IN', 'LIKE', 'BETWEEN', 'Dot', 'LeftBracket', 'LeftParen']);

function nextToken(parser: BaseParser): IToken {
  return (parser as unknown as { LA(distance: number): IToken }).LA(1);
}

function isKeyword(type: TokenType): boolean {
  return type.LABEL === type.name;
}

/**
 * What the parser would have taken at the token where it stopped. Chevrotain reports only the last thing that it tried,
 * so its lookahead is wrapped to note each optional part that did not match there too.
 */
export class Expectations {
  private at?: IToken;
  private missed: (readonly TokenType[])[] = [];

  readonly lookaheadStrategy: ILookaheadStrategy;

  readonly errorMessageProvider: IParserErrorMessageProvider = {
    buildMismatchTokenMessage: ({ actual, expected }) => this.failed(actual, [expected]),
    buildNotAllInputParsedMessage: ({ firstRedundant }) => this.failed(firstRedundant, [EOF]),
    buildNoViableAltMessage: ({ actual, expectedPathsPerAlt }) =>
      this.failed(
        actual[0]!,
        expectedPathsPerAlt.flat().flatMap((path) => path.slice(0, 1)),
      ),
    buildEarlyExitMessage: () => '',
  };

  constructor() {
    const plain: ILookaheadStrategy = new LLkLookaheadStrategy({ maxLookahead: 1 });
    const miss = this.miss.bind(this);
    this.lookaheadStrategy = {
      validate: (options) => plain.validate(options),
      buildLookaheadForAlternation: (options) => plain.buildLookaheadForAlternation(options),
      buildLookaheadForOptional(options) {
        const matches = plain.buildLookaheadForOptional(options);
        const first = getLookaheadPaths({ ...options, occurrence: options.prodOccurrence, maxLookahead: 1 })[0]!.flat();
        return function (this: BaseParser) {
          if (matches.call(this)) return true;
          miss(nextToken(this), first);
          return false;
        };
      },
    };
  }

  /** The end of the input is one token object for all statements, so notes on it must not outlive a statement. */
  reset(): void {
    this.at = undefined;
  }

  /** The reason of a syntax error at `found`. */
  explain(found: IToken, previous: IToken | undefined): string {
    const labels = this.labels();
    const last = labels.pop() ?? 'something else';
    const expected = labels.length > 0 ? `${labels.join(', ')} or ${last}` : last;
    const image = found.image.length > LONGEST_SHOWN ? `${found.image.slice(0, LONGEST_SHOWN)}...` : found.image;
    const quoted = /^['"]/.test(image) ? image : `"${image}"`;
    const shown = found.tokenType === EOF ? 'the end of the statement' : quoted;
    return `expected ${expected}, but found ${shown}${this.hint(found, previous)}`;
  }

  private miss(at: IToken, types: readonly TokenType[]): void {
    if (at === this.at) this.missed.push(types);
    else [this.at, this.missed] = [at, [types]];
  }

  private failed(at: IToken, types: readonly TokenType[]): string {
    this.miss(at, types);
    return '';
  }

  private labels(): string[] {
    // Only an expression starts with CASE, so a list that has it is the list of all that can start one.
    const starts = this.missed.filter((types) => types.some(({ name }) => name === 'CASE')).flat();
    const all = this.missed.flat();
    const continues = all.includes(tokens.Binary);
    const labels = all.map((type) => {
      if (starts.includes(type) || (starts.length > 0 && PREFIXES.has(type.name))) return 'an expression';
      if (continues && CONTINUATIONS.has(type.name)) return 'an operator';
      return type === EOF ? 'the end of the statement' : tokenLabel(type);
    });
    return [...new Set(labels)];
  }

  private hint(found: IToken, previous: IToken | undefined): string {
    const expected = this.missed.flat();
    const keywords = expected.filter(isKeyword).map(({ name }) => name);
    // A misspelt keyword is often taken for an alias, and the error then comes one token later.
    for (const token of [found, previous]) {
      const near = token?.tokenType === tokens.PlainName ? nearestName(token.image, keywords) : undefined;
      if (near) return token === found ? `; did you mean ${near}?` : `; did you mean ${near} for "${token?.image}"?`;
    }
    const reserved = isKeyword(found.tokenType) && !tokenMatcher(found, tokens.Identifier);
    const wantsName = expected.length === 1 && expected[0] === tokens.Identifier;
    return reserved && wantsName ? `; ${found.tokenType.name} is a reserved word` : '';
  }
}
