import { quotedName, stringLiteral } from '../data-source/quote';

export type Direction = 'outgoing' | 'incoming' | 'both';

/** The builder's question: start here, follow this relationship this far, keep this type. */
export interface Question {
  readonly start: string;
  /** Absent: any relationship. */
  readonly relationship?: string;
  readonly direction: Direction;
  /** Absent: any number. */
  readonly maxHops?: number;
  readonly componentTypeId?: string;
}

/** What the statement returns: nodes for a selection, ids and names for a table, or paths for a node graph. */
export type Output = 'entities' | 'rows' | 'paths';

const heads: Readonly<Record<Output, string>> = {
  entities: 'SELECT DISTINCT e\nFROM EntityGraph MATCH',
  rows: 'SELECT DISTINCT e.entityId, e.entityName\nFROM EntityGraph MATCH',
  paths: 'SELECT p\nFROM EntityGraph MATCH p =',
};

/** A relationship's name as it stands after the colon of an edge. */
export function edgeLabel(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : quotedName(name);
}

export function writeStatement(question: Question, output: Output): string {
  const { start, relationship, direction, maxHops, componentTypeId } = question;
  const edge = `-[${relationship ? `:${edgeLabel(relationship)}` : ''}]-`;
  const arrow = { outgoing: `${edge}>`, incoming: `<${edge}`, both: edge }[direction];
  const hops = maxHops === 1 ? '' : `{1,${maxHops ?? ''}}`;
  const conditions = [
    `s.entityId = ${stringLiteral(start)}`,
    // Walking both ways leads back to the start.
    direction === 'both' && 'e.entityId != s.entityId',
    componentTypeId && `has_type(e, ${stringLiteral(componentTypeId)})`,
  ];
  // The paths that wander both ways are too many to list.
  const selector = output === 'paths' && direction === 'both' && maxHops !== 1 ? ' ANY SHORTEST' : '';
  return `${heads[output]}${selector} (s)${arrow}${hops}(e)\nWHERE ${conditions.filter(Boolean).join(' AND ')}`;
}

const PATTERN =
  /\(s\)(?<left><)?-\[(?::(?:(?<word>\w+)|"(?<name>(?:[^"]|"")*)"))?\]-(?<right>>)?(?:\{1,(?<hops>\d*)\})?/;
const FILTER = /\(e\)\nWHERE s\.entityId = '(?<start>(?:[^']|'')*)'[^']*(?:'(?<type>(?:[^']|'')*)'\))?$/;
const STATEMENT = new RegExp(PATTERN.source + FILTER.source);

/**
 * The question behind a statement, if the builder would write exactly that statement. The statement is all that is
 * saved, so the builder cannot disagree with what runs.
 */
export function readQuestion(statement: string): Question | undefined {
  const { left, word, name, right, hops, start, type } = STATEMENT.exec(statement)?.groups ?? {};
  if (start === undefined) return undefined;
  const question: Question = {
    start: start.replaceAll("''", "'"),
    relationship: word ?? name?.replaceAll('""', '"'),
    direction: left ? 'incoming' : right ? 'outgoing' : 'both',
    maxHops: hops === '' ? undefined : Number(hops ?? 1),
    componentTypeId: type?.replaceAll("''", "'"),
  };
  const outputs = Object.keys(heads) as Output[];
  return outputs.some((output) => writeStatement(question, output) === statement) ? question : undefined;
}

/** A statement of the builder's, rewritten for another output. Any other statement stays as it is. */
export function restate(statement: string | undefined, output: Output): string | undefined {
  const question = readQuestion(statement ?? '');
  return question ? writeStatement(question, output) : statement;
}
