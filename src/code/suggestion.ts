export type SuggestionKind = 'keyword' | 'function' | 'field' | 'value' | 'variable' | 'table';

export interface Suggestion {
  readonly label: string;
  readonly kind: SuggestionKind;
  readonly detail?: string;
  /** By default the label. */
  readonly insert?: string;
}

export interface Completion {
  /** A suggestion replaces the text from here to the cursor. */
  readonly start: number;
  /** The likeliest first. */
  readonly suggestions: readonly Suggestion[];
}

export function suggest(kind: SuggestionKind, labels: Iterable<string>, detail?: string): Suggestion[] {
  return [...new Set(labels)].map((label) => ({ label, kind, detail }));
}

/** What is being typed at the cursor. */
export interface Cursor {
  readonly within: 'code' | 'string' | 'name' | 'comment';
  /** The word or the quoted text so far. */
  readonly typed: string;
  /** The statement ahead of that word or quote, without comments and with its strings emptied. */
  readonly before: string;
}

const CLOSED = /--.*\r?\n|\/\*[^]*?\*\/|'[^']*(?:''[^']*)*'(?!')|"[^"]*(?:""[^"]*)*"(?!")/;
const OPEN = /(?<open>--|\/\*|'|")(?<typed>[^]*)/;
const QUOTES_OR_COMMENT = new RegExp(`${CLOSED.source}|${OPEN.source}`, 'g');

const quotedKinds = new Map<string, Cursor['within']>([
  ["'", 'string'],
  ['"', 'name'],
]);

/** A quoted name stays, a string is emptied, and a comment becomes a space. */
function blanked(token: string): string {
  if (token.startsWith('"')) return token;
  return token.startsWith("'") ? "''" : ' ';
}

export function cursorAt(text: string, offset: number): Cursor {
  let before = '';
  let copied = 0;
  for (const { 0: token, index, groups } of text.slice(0, offset).matchAll(QUOTES_OR_COMMENT)) {
    before += text.slice(copied, index);
    if (groups?.open) {
      const within = quotedKinds.get(groups.open) ?? 'comment';
      return { within, typed: groups.typed ?? '', before };
    }
    before += blanked(token);
    copied = index + token.length;
  }
  before += text.slice(copied, offset);
  let start = before.length;
  while (/[\w$]/.test(before.charAt(start - 1))) start--;
  return { within: 'code', typed: before.slice(start), before: before.slice(0, start) };
}

/** Only so much of the text before the cursor is searched, since the pattern is tried at each of its characters. */
const LOOK_BEHIND = 500;
const COMPARED = /(\w+)"?\s*(?:=|!=|<>|\s(?:NOT\s+)?(?:LIKE|IN\s*[([][\s',]*))\s*$/i;

/** The field that the value at the cursor is compared with, as in `e.entityName IN ('a', `. */
export function comparedField({ before }: Cursor): string | undefined {
  return COMPARED.exec(before.slice(-LOOK_BEHIND))?.[1];
}

/** Values as they must be written at the cursor: inside the open quote, or in quotes of their own. */
export function asLiterals({ within }: Cursor, values: readonly Suggestion[]): Suggestion[] {
  return values.map((value) => {
    const escaped = (value.insert ?? value.label).replaceAll("'", "''");
    return { ...value, insert: within === 'string' ? escaped : `'${escaped}'` };
  });
}
