import fc from 'fast-check';
import { diagnose } from '../../src/code/diagnose';
import { isComplete } from '../../src/data-source/saved-query';
import { asType } from '../../src/editor/change-type';
import { readQuestion, writeStatement } from '../../src/editor/question';
import { walkLabel, walksAlong } from '../../src/editor/walks';
import { instantsOf, stretchesOf } from '../../src/workbench/results/stretches';
import { resolving } from './resolving';

const resolve = resolving({ ids: ['a-long-first-value', 'and-a-second'], limit: '5' });

describe('the builder', () => {
  const name = fc.oneof(
    fc.constantFrom('feed', 'order', 'select', 'a-b', '$variable'),
    fc.string({ unit: fc.constantFrom(...`'"()[]-e\n`.split('')), minLength: 1 }),
  );
  const question = fc.record({
    start: name,
    relationship: fc.option(name, { nil: undefined }),
    direction: fc.constantFrom('outgoing', 'incoming', 'both'),
    maxHops: fc.option(fc.integer({ min: 1, max: 12 }), { nil: undefined }),
    componentTypeId: fc.option(name, { nil: undefined }),
  });

  test('writes valid PartiQL for any names, and reads its own question back', async () => {
    await fc.assert(
      fc.asyncProperty(question, fc.constantFrom('entities', 'rows', 'paths'), async (asked, output) => {
        const statement = writeStatement(asked, output);
        expect(await diagnose(statement, 'partiql', resolve)).toBeUndefined();
        expect(readQuestion(statement)).toEqual(asked);
      }),
    );
  });

  test.each([
    ['feeds', 'outgoing', 'What it feeds (downstream)'],
    ['fedBy', 'incoming', 'What it feeds (downstream)'],
    ['fedBy', 'outgoing', 'What feeds it (upstream)'],
    ['isChildOf', 'incoming', 'What it contains'],
    ['hasPart', 'outgoing', 'What it contains'],
    ['backup', 'incoming', 'What reaches it by backup'],
    [undefined, 'both', 'Whatever is joined to it'],
  ])('calls %s, %s, "%s"', (relationship, direction, label) => {
    expect(walkLabel({ relationship, direction })).toBe(label);
  });

  test('gives no two choices one label', () => {
    const walks = walksAlong(['isChildOf', 'hasPart', 'feeds', 'fedBy', 'backup', undefined]);
    expect(new Set(walks.map((walk) => walkLabel(walk, walks))).size).toBe(18);
  });

  test('does not claim a statement that was edited by hand', () => {
    const statement = writeStatement({ start: 'tank', direction: 'outgoing' }, 'entities');
    expect(readQuestion(`${statement} LIMIT 5`)).toBeUndefined();
    expect(readQuestion(statement.replace('DISTINCT ', ''))).toBeUndefined();
  });
});

describe('a timeline', () => {
  test('shows at each time the state of the last point, and none in a gap', () => {
    const states = fc.array(fc.constantFrom('on', 'off', null), { minLength: 1 });
    fc.assert(
      fc.property(states, (values) => {
        const times = values.map((_, at) => 10 * at);
        const stretches = stretchesOf(times, values, 10 * values.length);
        const shownAt = (time) =>
          stretches.filter(({ from, to }) => from <= time && time < to).map(({ state }) => state);
        expect(times.map((time) => shownAt(time + 5))).toEqual(values.map((value) => (value ? [value] : [])));
      }),
    );
  });

  test('claims nothing for the time between filtered points', () => {
    expect(instantsOf([1, 9], [true, true]).map(({ from, to }) => to - from)).toEqual([0, 0]);
  });
});

describe('the underline', () => {
  const all = 'SELECT e FROM EntityGraph MATCH (e)';
  test.each([
    ['a wrong word on a later line', 'partiql', `${all}\nWHERE e.x = 1\nORDER «e»`],
    ['the place as typed, after a variable has grown', 'partiql', `${all} WHERE e.x = $ids «)»`],
    ['a whole variable whose values do not fit', 'partiql', `${all} WHERE e.x > «$ids»`],
    ['the end of a statement that stops short', 'partiql', 'SELECT e FROM EntityGraph MATCH («e»  \n'],
    ['a wrong word after macros', 'sql', 'SELECT * FROM $__database.$__table WHERE $__timeFilter AND «AND»'],
  ])('marks %s', async (_name, dialect, marked) => {
    const statement = marked.replace(/[«»]/g, '');
    const { start, end } = await diagnose(statement, dialect, resolve);
    expect(`${statement.slice(0, start)}«${statement.slice(start, end)}»${statement.slice(end)}`).toBe(marked);
  });

  test.each([
    ['partiql', ''],
    ['partiql', 'SELECT e FROM EntityGraph MATCH (a)-[:$ids]->{1,$limit}(e) WHERE a.entityId = $ids LIMIT $limit'],
    [
      'sql',
      "SELECT bin(time, $__interval) FROM $__database.$__table WHERE $__timeFilter AND measure_name = '$__measure'",
    ],
  ])('leaves valid %s alone: %s', async (dialect, statement) => {
    expect(await diagnose(statement, dialect, resolve)).toBeUndefined();
  });
});

describe("changing a query's type", () => {
  const history = {
    refId: 'B',
    hide: true,
    queryType: 'history',
    entityId: 'm1',
    properties: ['RPM'],
    aggregate: 'max',
  };

  test('keeps the selection, and drops what the new type would refuse', () => {
    const latest = { ...asType(history, 'latest'), format: 'age' };
    expect(latest).toEqual({
      refId: 'B',
      hide: true,
      queryType: 'latest',
      entityId: 'm1',
      properties: ['RPM'],
      format: 'age',
    });
    expect(asType(latest, 'alarms')).toEqual({ refId: 'B', hide: true, queryType: 'alarms', entityId: 'm1' });
  });

  test('gives back the earlier options, with the present selection', () => {
    const latest = { ...asType(history, 'latest'), entityId: undefined, componentTypeId: 'mixer' };
    expect(asType(latest, 'history', history)).toEqual({ ...history, entityId: undefined, componentTypeId: 'mixer' });
  });

  test('never takes SQL for PartiQL, and loses neither', () => {
    const graph = { refId: 'A', queryType: 'graph', statement: 'SELECT e FROM EntityGraph MATCH (e)' };
    expect(asType(graph, 'sql')).toEqual({ refId: 'A', queryType: 'sql' });
    expect(asType({ refId: 'A', queryType: 'sql', statement: 'SELECT 1' }, 'graph', graph)).toEqual(graph);
  });
});

test.each([
  [{}, false],
  [{ queryType: 'history', entityId: [], statement: ' ' }, false],
  [{ queryType: 'sql' }, false],
  [{ queryType: 'latest', componentTypeId: '$type' }, true],
  [{ queryType: 'alarms' }, true],
  [{ queryType: 'GetAlarms' }, true],
])('the query %j is sent: %s', (query, sent) => {
  expect(isComplete(query)).toBe(sent);
});
