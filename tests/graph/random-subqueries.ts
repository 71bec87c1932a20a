// Random statements with EXISTS, IN, OPTIONAL MATCH and conditions inside patterns.
import fc from 'fast-check';
import { extensionsOf, showPath } from './naive';
import { connective, negation, nodeTests, optional, patternsText, sizeOf, steps } from './random-statements';

const nodeOf = (v) => ({ text: v, of: (match) => match[v], show: ({ id }) => id });
const nameOf = (v) => ({ text: `${v}.entityName`, of: (match) => match[v]?.name });
const sizeTerm = (v) => ({ text: `property(${v}, 'size')`, of: (match) => sizeOf(match[v]) });
/** The test's live values are the sizes too. */
const liveSize = (v) => ({ ...sizeTerm(v), text: `latest(${v}, 'size')` });
const termMakers = [nodeOf, nameOf, sizeTerm, liveSize];

function equal(left, right) {
  return left !== undefined && typeof left === typeof right ? left === right : undefined;
}

const among = (value, values) => connective('OR', true)(values.map((each) => ({ of: () => equal(value, each) }))).of();

function plainTests(variables) {
  const v = fc.constantFrom(...variables);
  return fc.oneof(
    { weight: 3, arbitrary: v.chain(nodeTests) },
    v.map((name) => ({ text: `${name} IS NULL`, of: (match) => match[name] === undefined })),
    fc.tuple(fc.constantFrom(...termMakers), v, v).map(([termOf, first, second]) => {
      const [left, right] = [termOf(first), termOf(second)];
      return { text: `${left.text} = ${right.text}`, of: (match) => equal(left.of(match), right.of(match)) };
    }),
  );
}

/** One pattern, whose first node is new or one of `outer`. Its new variables end in `suffix`. */
function patternOver(outer, suffix) {
  const [first, second] = [`u${suffix}`, `w${suffix}`];
  const ends = fc.tuple(fc.constantFrom(first, ...outer), fc.constantFrom(second, second, ...outer));
  return ends.chain(([start, to]) => {
    const each = { variable: `e${suffix}`, text: `e${suffix}.targetEntityId <> 'n1'` };
    const step = fc.tuple(steps, optional(nodeTests(to), 2), fc.boolean()).map(([shape, where, isPicky]) => ({
      ...shape,
      to,
      where,
      each: isPicky ? { ...each, holds: ({ target }) => target.id !== 'n1' } : undefined,
    }));
    return fc.tuple(optional(step, 8), optional(nodeTests(start), 2)).map(([hop, where]) => ({
      patterns: [{ start, where, steps: hop ? [hop] : [] }],
      own: [...new Set([start, ...(hop ? [to] : [])])].filter((v) => !outer.includes(v)),
    }));
  });
}

function matchOver(outer, suffix, depth) {
  return patternOver(outer, suffix).chain(({ patterns, own }) =>
    optional(conditionsOver([...outer, ...own], `${suffix}0`, depth)).map((condition) => ({
      patterns,
      own,
      condition,
      text: patternsText(patterns) + (condition ? ` WHERE ${condition.text}` : ''),
    })),
  );
}

function subqueriesOver(outer, suffix, depth) {
  return matchOver(outer, suffix, depth).chain((inner) => {
    const from = `FROM EntityGraph MATCH ${inner.text}`;
    const rowsFor = (match) => extensionsOf(match, inner);
    const tests = fc.constantFrom(
      { text: `EXISTS { ${inner.text} }`, of: (match) => rowsFor(match).length > 0 },
      { text: `EXISTS (SELECT 1 ${from})`, of: (match) => rowsFor(match).length > 0 },
      { text: `EXISTS (SELECT 1 ${from} OFFSET 1)`, of: (match) => rowsFor(match).length > 1 },
      { text: `EXISTS (SELECT COUNT(*) ${from} HAVING COUNT(*) <> 1)`, of: (match) => rowsFor(match).length !== 1 },
    );
    if (inner.own.length === 0) return tests;
    const selected = fc.constantFrom(...inner.own);
    const memberships = fc
      .tuple(fc.constantFrom(...termMakers), fc.constantFrom(...outer), selected, fc.boolean())
      .map(([termOf, left, right, takesFirst]) => ({
        text: `${termOf(left).text} IN (SELECT ${termOf(right).text} ${from}${takesFirst ? ` ORDER BY ${right} LIMIT 1` : ''})`,
        of(match) {
          const sorted = rowsFor(match).sort((a, b) => a[right].id.localeCompare(b[right].id));
          return among(termOf(left).of(match), sorted.slice(0, takesFirst ? 1 : undefined).map(termOf(right).of));
        },
      }));
    return fc.oneof(tests, memberships);
  });
}

function conditionsOver(variables, suffix, depth) {
  const plain = plainTests(variables);
  const atom =
    depth === 0 ? plain : fc.oneof(plain, { weight: depth, arbitrary: subqueriesOver(variables, suffix, depth - 1) });
  const signed = fc.oneof(atom, atom.map(negation));
  const pair = fc.array(signed, { minLength: 2, maxLength: 2 });
  return fc.oneof(signed, signed, pair.map(connective('AND', false)), pair.map(connective('OR', true)));
}

function optionalOver(outer, suffix) {
  return matchOver(outer, suffix, 1).map(({ patterns: [pattern], own, condition }) => {
    const path = pattern.steps.length > 0 ? `p${suffix}` : undefined;
    const patterns = [{ ...pattern, path }];
    const match = `MATCH ${patternsText(patterns)}`;
    const text = condition ? `OPTIONAL { ${match} WHERE ${condition.text} }` : `OPTIONAL ${match}`;
    return { patterns, condition, own, path, variables: [...own, path], text };
  });
}

function withOptionals(variables, count, optionals = []) {
  if (optionals.length === count) return fc.constant({ variables, optionals });
  return optionalOver(variables, `o${optionals.length}`).chain((next) =>
    withOptionals([...variables, ...next.own], count, [...optionals, next]),
  );
}

export const nestedStatements = fc
  .tuple(patternOver([], ''), fc.constantFrom(0, 0, 1, 1, 2))
  .chain(([{ patterns, own }, count]) =>
    withOptionals(own, count).chain(({ variables, optionals }) => {
      const paths = optionals.flatMap(({ path }) => (path ? { text: path, of: (m) => m[path], show: showPath } : []));
      const column = fc.oneof(
        { weight: 3, arbitrary: fc.constantFrom(...variables.flatMap((v) => termMakers.map((of) => of(v))), ...paths) },
        subqueriesOver(variables, 's', 0),
      );
      return fc.record({
        patterns: fc.constant(patterns),
        optionals: fc.constant(optionals),
        condition: fc.oneof(fc.constant({ text: 'TRUE', of: () => true }), {
          weight: 3,
          arbitrary: conditionsOver(variables, 'c', 2),
        }),
        columns: fc.array(column, { minLength: 1, maxLength: 2 }),
        shape: fc.constantFrom('all', 'all', 'count', 'distinct', 'distinct', 'group', 'count distinct'),
      });
    }),
  );
