import type { ComponentItem, EntityItem, Matches, Vocabulary } from '../../backend/contract/lookups';
import { summaryAggregates } from '../../backend/contract/points';
import { elementFields, functions, GRAPH_NAME } from '../../backend/language/partiql/vocabulary';
import { edgeLabel } from '../editor/question';
import {
  asLiterals,
  comparedField,
  cursorAt,
  suggest,
  type Completion,
  type Cursor,
  type Suggestion,
} from './suggestion';
import { words } from './words';

/** The live model. Entities are too many to hold, so they are searched for. */
interface Model {
  readonly vocabulary: Vocabulary | undefined;
  entities(search: string): Promise<Matches<EntityItem>>;
  components(search: string): Promise<Matches<ComponentItem>>;
}

type Kind = keyof typeof elementFields;

const bindings: readonly (readonly [Kind, RegExp])[] = [
  ['node', /(?:\bMATCH|\bSHORTEST|[->{}+*,=])\s*\(\s*([a-z_]\w*)\s*(?:\)|\bWHERE\b)/gi],
  ['edge', /-\s*\[\s*([a-z_]\w*)/gi],
  ['component', /\.components\s+(?:AS\s+)?([a-z_]\w*)/gi],
  ['property', /\.properties\s+(?:AS\s+)?([a-z_]\w*)/gi],
];

/** The statement is unfinished, so its variables are found by their surroundings rather than by the parser. */
function variablesOf(text: string): Map<string, Kind> {
  return new Map(
    bindings.flatMap(([kind, pattern]) => [...text.matchAll(pattern)].map(([, name = '']) => [name, kind] as const)),
  );
}

function relationships({ vocabulary }: Model): Suggestion[] {
  return (vocabulary?.relationships ?? []).map(({ name, source, target }) => ({
    label: name,
    kind: 'value',
    detail: `${source.entityName} → ${target.entityName}`,
  }));
}

function properties({ vocabulary }: Model, timeSeries?: boolean): Suggestion[] {
  const all = vocabulary?.componentTypes.flatMap((type) => type.properties) ?? [];
  const fitting = all.filter(({ isTimeSeries }) => isTimeSeries === (timeSeries ?? isTimeSeries));
  const byName = new Map(fitting.map((property) => [property.propertyName, property]));
  return [...byName].map(([label, { dataType }]) => ({ label, kind: 'value', detail: dataType.toLowerCase() }));
}

/** What the arguments after the first name, for each function that takes names. The last may be repeated. */
const argumentFields: Readonly<Record<string, readonly string[]>> = {
  has_type: ['componentTypeId'],
  property: ['property', 'componentName'],
  latest: ['series', 'componentName'],
  age: ['series', 'componentName'],
  summary: ['series', 'aggregate', 'span', 'componentName'],
};

/** What a function's argument names, as in `latest(m, `. */
function argumentField({ before }: Cursor): string | undefined {
  const [, name = '', earlier = ''] =
    /\b(has_type|property|latest|age|summary)\s*\(\s*\w+\s*,([\s',]*)$/i.exec(before) ?? [];
  const fields = argumentFields[name.toLowerCase()];
  return fields?.[earlier.split(',').length - 1] ?? fields?.at(-1);
}

async function valuesOf(field: string, typed: string, model: Model): Promise<Suggestion[]> {
  if (/entityId$/i.test(field)) {
    const { items } = await model.entities(typed);
    return items.map(({ entityId, entityName }) => ({
      label: entityName,
      kind: 'value',
      detail: entityId,
      insert: entityId,
    }));
  }
  if (/componentTypeId$/i.test(field)) {
    return suggest('value', model.vocabulary?.componentTypes.map((type) => type.componentTypeId) ?? []);
  }
  if (/componentName$/i.test(field)) {
    return suggest(
      'value',
      (await model.components(typed)).items.map((component) => component.componentName),
    );
  }
  switch (field) {
    case 'entityName':
      return suggest(
        'value',
        (await model.entities(typed)).items.map((entity) => entity.entityName),
      );
    case 'relationshipName':
      return relationships(model);
    case 'propertyName':
      return properties(model);
    case 'series':
    case 'property':
      return properties(model, field === 'series');
    case 'aggregate':
      return suggest('value', summaryAggregates);
    case 'span':
      return suggest('value', ['range', '15m', '1h', '1d', '7d']);
    default:
      return [];
  }
}

async function suggestionsAt(cursor: Cursor, text: string, model: Model): Promise<Suggestion[]> {
  const { within, typed, before } = cursor;
  if (within === 'comment') return [];
  if (/-\s*\[\s*\w*\s*:(?:[^\]]*\|)?\s*$/.test(before)) {
    return relationships(model).map((name) => (within === 'code' ? { ...name, insert: edgeLabel(name.label) } : name));
  }
  const field = comparedField(cursor) ?? argumentField(cursor);
  const values = field ? asLiterals(cursor, await valuesOf(field, typed, model)) : [];
  if (within !== 'code') return within === 'string' ? values : [];

  const variables = variablesOf(text);
  if (before.endsWith('.')) {
    const kind = variables.get(/(\w+)\.$/.exec(before.slice(-100))?.[1] ?? '');
    return kind ? suggest('field', elementFields[kind], kind) : [];
  }
  if (/\bFROM\s+$/i.test(before)) return suggest('table', [GRAPH_NAME]);
  return [
    ...values,
    ...[...variables].map(([label, detail]): Suggestion => ({ label, kind: 'variable', detail })),
    ...suggest('keyword', words.partiql.keywords),
    ...[...functions].map(([label, parameters]): Suggestion => ({
      label,
      kind: 'function',
      detail: `(${parameters.join(', ')})`,
    })),
  ];
}

export async function completePartiql(text: string, offset: number, model: Model): Promise<Completion> {
  const cursor = cursorAt(text, offset);
  return { start: offset - cursor.typed.length, suggestions: await suggestionsAt(cursor, text, model) };
}
