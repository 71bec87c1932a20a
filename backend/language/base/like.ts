/** The text of a pattern between two `%`. */
interface Segment {
  /** Where it ends if it stands at `at`, or -1. */
  endAt(text: string, at: number): number;
  /** Where it ends at its first place from `at` on, or -1. */
  endAfter(text: string, at: number): number;
  /** Whether it ends the text, starting no earlier than `at`. */
  endsText(text: string, at: number): boolean;
}

/** A segment's characters, with `undefined` for each `_`. */
type Characters = (string | undefined)[];

function literalSegment(literal: string): Segment {
  return {
    endAt: (text, at) => (text.startsWith(literal, at) ? at + literal.length : -1),
    endAfter(text, at) {
      const start = text.indexOf(literal, at);
      return start === -1 ? -1 : start + literal.length;
    },
    endsText: (text, at) => text.length - literal.length >= at && text.endsWith(literal),
  };
}

/** Its regular expressions repeat nothing, so they cannot backtrack. */
function wildcardSegment(characters: Characters): Segment {
  const source = characters.map((character) => (character ? `\\u{${character.codePointAt(0)!.toString(16)}}` : '.'));
  const finder = (suffix: string, flag: string) => {
    const expression = new RegExp(source.join('') + suffix, `su${flag}`);
    return (text: string, at: number): number => {
      expression.lastIndex = at;
      return expression.test(text) ? expression.lastIndex : -1;
    };
  };
  const endAtEnd = finder('$', 'g');
  return { endAt: finder('', 'y'), endAfter: finder('', 'g'), endsText: (text, at) => endAtEnd(text, at) !== -1 };
}

function split(pattern: string, escape: string | undefined): Characters[] | undefined {
  const segments: Characters[] = [[]];
  let isEscaped = false;
  for (const character of pattern) {
    if (isEscaped) segments.at(-1)!.push(character);
    else if (character === '%' && escape !== '%') segments.push([]);
    else if (character !== escape) segments.at(-1)!.push(character === '_' ? undefined : character);
    isEscaped = !isEscaped && character === escape;
  }
  return isEscaped ? undefined : segments;
}

/** The longest text that every match holds, where `border` stands for the match's start or end. */
export function likeLiteral(pattern: string, escape: string | undefined, border: string): string {
  const characters = split(pattern, escape)?.flatMap((segment, at) => (at ? [undefined, ...segment] : segment)) ?? [];
  let [longest, current] = ['', border];
  for (const character of [...characters, border]) {
    current = character === undefined ? '' : current + character;
    if (current.length > longest.length) longest = current;
  }
  return longest;
}

/**
 * A test for a LIKE pattern, or undefined if the escape is not one character or ends the pattern. Taking each segment
 * at its first place is never wrong, so a test costs at most the text's length times the pattern's.
 */
export function likeMatcher(pattern: string, escape?: string): ((text: string) => boolean) | undefined {
  if (escape !== undefined && [...escape].length !== 1) return undefined;
  const characterLists = split(pattern, escape);
  if (!characterLists) return undefined;
  const segments = characterLists.map((characters) =>
    characters.includes(undefined) ? wildcardSegment(characters) : literalSegment(characters.join('')),
  );
  const first = segments[0]!;
  if (segments.length === 1) return (text) => first.endAt(text, 0) === text.length;
  const middle = segments.slice(1, -1);
  const last = segments.at(-1)!;
  const [startsWithWildcard, endsWithWildcard] = [characterLists[0]!.length === 0, characterLists.at(-1)!.length === 0];
  return (text) => {
    let at = startsWithWildcard ? 0 : first.endAt(text, 0);
    for (let next = 0; next < middle.length && at !== -1; next++) at = middle[next]!.endAfter(text, at);
    return at !== -1 && (endsWithWildcard || last.endsText(text, at));
  };
}
