import fc from 'fast-check';
import { TwinscopeError } from '../../backend/contract/error';
import { stringifyJson } from '../../backend/contract/json';
import { cellToJson } from '../../backend/graph/documents';
import { likeMatcher } from '../../backend/language/base/like';
import { elementFields, functions, partiqlKeywords } from '../../backend/language/partiql/vocabulary';
import { fuzzRuns, mutationsOf } from '../support/fuzz';
import { openFixture } from '../graph/fixture';
import { plant } from '../graph/plant';

let fixture;
let graph;

beforeAll(async () => {
  fixture = await openFixture();
  graph = await fixture.load(plant, { resultRows: 2000, graphTimeoutMs: 200 });
});

afterAll(() => fixture.close());

const live = async (requests) => requests.map((_, at) => [1.5, 'ON', null, undefined, 2n ** 62n][at % 5]);

/** Gives `result`, or the kind of a clear error. */
async function outcomeOf(statement) {
  try {
    const { columns, rows } = await graph.run(statement, { live });
    const cells = rows.flatMap((row) => row.map((cell, at) => cellToJson(columns[at].type, cell)));
    expect(cells.filter((cell) => cell === undefined || (typeof cell === 'number' && !Number.isFinite(cell)))).toEqual(
      [],
    );
    stringifyJson(cells);
    return 'result';
  } catch (error) {
    if (!(error instanceof TwinscopeError)) throw error;
    expect(error.message).toMatch(error.position ? /^line \d+:\d+: / : /\(limits\.\w+\)$/);
    return error.kind;
  }
}

async function shareOfResults(arbitrary, runs) {
  let results = 0;
  const property = fc.asyncProperty(arbitrary, async (statement) => {
    if ((await outcomeOf(statement)) === 'result') results++;
  });
  await fc.assert(property, { numRuns: fuzzRuns(runs) });
  return results / fuzzRuns(runs);
}

test('a damaged statement gives a result or an error with its place', async () => {
  const samples = [
    "SELECT DISTINCT m FROM EntityGraph MATCH (t)-[:feed|flows-to]->+(m) WHERE t.entityName = 'Pipe' AND has_type(m, 'mixer')",
    "SELECT * FROM EntityGraph MATCH p = ANY SHORTEST (a)<-[r]-{1,3}(b), (b)-(c), r AS hop WHERE a.entityId IN ('m1', 'la') LIMIT 5 OFFSET 1",
    "SELECT p.definition.configuration.unit, p FROM EntityGraph MATCH (e), e.components AS c, c.properties p WHERE p.propertyValue => 2, AND c.componentName LIKE 'M_x%' ESCAPE '!'",
    "EXPLAIN SELECT l.entityName AS line, AVG(latest(m, 'Temperature')) n FROM EntityGraph MATCH (m)-[r]->(l) GROUP BY line HAVING COUNT(DISTINCT r) > 0 ORDER BY n DESC NULLS LAST",
    "SELECT CASE WHEN property(e, 'speeds')[0] BETWEEN 1 AND 1e3 THEN CAST(e.arn AS INT) ELSE SUBSTRING(e.entityId FROM 2) END /* c */ FROM EntityGraph MATCH (e) ORDER BY 1; -- end",
  ];
  const fragments = [
    ...partiqlKeywords,
    ...functions.keys(),
    ...Object.values(elementFields).flat(),
    '->',
    '<-',
    '{0,}',
    '*',
    '[]',
  ];
  expect(await shareOfResults(mutationsOf(samples, fragments), 2500)).toBeGreaterThan(0.01);
});

test('any expression, over anything that a variable can be, gives a result or an error with its place', async () => {
  const { expression } = fc.letrec((tie) => {
    const inner = tie('expression');
    const filled = (forms) =>
      fc
        .tuple(fc.constantFrom(...forms), fc.array(inner, { minLength: 3, maxLength: 3 }))
        .map(([form, parts]) => form.replace(/#/g, () => parts.pop()));
    const calls = [...functions].map(
      ([name, parameters]) => `${name}(${parameters.map((kind) => ({ node: 'a', path: 'p' })[kind] ?? '#')})`,
    );
    const operators = ['AND', 'OR', '=', '<>', '<', '>=', '+', '-', '*', '/', '%', '||', 'IN', 'LIKE'];
    const steps = Object.values(elementFields).flatMap((names) => names.map((name) => `(#).${name}`));
    const casts = ['INT', 'DOUBLE', 'STRING', 'BOOL'].map((type) => `CAST(# AS ${type})`);
    const others = [
      '(#)[#]',
      '[#, #]',
      '(NOT #)',
      '- (#)',
      '(# IS NULL)',
      '(# BETWEEN # AND #)',
      '(# LIKE # ESCAPE #)',
    ];
    return {
      expression: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom(
          ...['a', 'r', 's', 'p', 'c', 'q', 'a.components', 'q.definition', 'q.propertyValue', 'q.propertyValue'],
          ...[
            '0',
            '1',
            '2.5',
            '400',
            '1e308',
            '9223372036854775807',
            "''",
            "'%'",
            "'capacity'",
            'TRUE',
            'NULL',
            'MISSING',
          ],
        ),
        filled(calls),
        filled([...operators.map((operator) => `(# ${operator} #)`), ...casts, ...others, 'CASE # WHEN # THEN # END']),
        filled(steps),
      ),
    };
  });
  const from = 'FROM EntityGraph MATCH p = (a)-[r:feed]->()-[s]->{0,1}(), a.components AS c, c.properties AS q';
  const statement = fc
    .tuple(expression, fc.nat(4))
    .map(([x, form]) =>
      [
        `SELECT DISTINCT ${x} ${from}`,
        `SELECT a ${from} WHERE ${x}`,
        `SELECT ${x} AS x, COUNT(*) ${from} GROUP BY x ORDER BY x`,
        `SELECT x ${from}, (${x}) AS x`,
        `EXPLAIN SELECT a ${from} WHERE ${x} ORDER BY ${x}`,
      ].at(form),
    );
  expect(await shareOfResults(statement, 1200)).toBeGreaterThan(0.3);
});

test('LIKE agrees with a regular expression', () => {
  const textOf = (...characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 7 });
  const pattern = textOf('a', 'b', '🍪', '%', '%', '_', '!%', '!_', '!!', '.');
  const property = fc.property(pattern, textOf('a', 'a', 'b', '🍪', '%', '_', '!', '.', '\n'), (pattern, text) => {
    const source = pattern.replace(/!.|[%_.]/g, (part) => ({ '%': '.*', _: '.' })[part] ?? `[${part.at(-1)}]`);
    expect(likeMatcher(pattern, '!')(text)).toBe(new RegExp(`^${source}$`, 'su').test(text));
  });
  fc.assert(property, { numRuns: fuzzRuns(5000) });
});
