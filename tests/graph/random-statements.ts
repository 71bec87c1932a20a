import fc from 'fast-check';
import { showEdge, showPath } from './naive';

export const optional = (arbitrary, freq = 2) => fc.option(arbitrary, { freq, nil: undefined });
const variable = fc.constantFrom('a', 'b', 'c');

const bounds = fc.oneof(
  fc.tuple(fc.nat(2), fc.nat(2)).map(([min, more]) => [min, min + more]),
  fc.constantFrom([0], [1], [1], [2], [3]),
);

export const steps = fc.record({
  direction: fc.constantFrom('out', 'in', 'any'),
  labels: fc.subarray(['x', 'y', 'isChildOf'], { maxLength: 2 }),
  hops: optional(bounds),
  to: optional(variable, 4),
});

export function edgeText({ direction, labels, hops, edge, each }) {
  const names = `${labels.length > 0 ? ':' : ''}${labels.join('|')}`;
  const inside = each ? `${each.variable}${names} WHERE ${each.text}` : `${edge ?? ''}${names}`;
  const quantifier = hops ? `{${hops[0]},${hops[1] ?? ''}}` : '';
  return `${direction === 'in' ? '<' : ''}-[${inside}]-${direction === 'out' ? '>' : ''}${quantifier}`;
}

const patternLists = fc
  .array(fc.record({ start: variable, steps: fc.array(steps, { maxLength: 3 }) }), { minLength: 1, maxLength: 2 })
  .map((patterns) =>
    patterns.map(({ start, steps }, n) => ({
      start,
      path: `p${n}`,
      steps: steps.map((step, m) => ({ ...step, edge: step.hops ? undefined : `r${n}${m}` })),
    })),
  );

// A term is its text, and a function that gives its value for a match. Undefined stands for NULL and MISSING alike.
export const sizeOf = (node) => node?.components.find(({ size }) => size !== undefined)?.size;
const ifNumber = (value, test) => (typeof value === 'number' ? test(value) : undefined);

export function nodeTests(v) {
  const test = (text, of) => ({ text, of: (match) => match[v] && of(match[v]) });
  return fc.nat(3).chain((n) =>
    fc.constantFrom(
      test(`${v}.entityId = 'n${n}'`, ({ id }) => id === `n${n}`),
      test(`${v}.entityId IN ('n${n}', 'n4', 'n${n}')`, ({ id }) => id === `n${n}` || id === 'n4'),
      test(`'ab' = ${v}.entityName`, ({ name }) => name === 'ab'),
      test(`${v}.entityName LIKE '%a%'`, ({ name }) => name.includes('a')),
      test(`${v}.entityName LIKE 'b%'`, ({ name }) => name.startsWith('b')),
      test(`${v}.entityName LIKE '%a'`, ({ name }) => name.endsWith('a')),
      test(`has_type(${v}, 'base')`, ({ components }) => components.some(({ type }) => type !== 'text')),
      test(`has_type(${v}, 'sub')`, ({ components }) => components.some(({ type }) => type === 'sub')),
      test(`property(${v}, 'size') = ${n}`, (node) => ifNumber(sizeOf(node), (size) => size === n)),
      test(`${n} > property(${v}, 'size')`, (node) => ifNumber(sizeOf(node), (size) => size < n)),
      test(`property(${v}, 'size') BETWEEN 1 AND ${n}`, (node) =>
        ifNumber(sizeOf(node), (size) => size >= 1 && size <= n)),
      { text: `property(${v}, 'size') IS MISSING`, of: (match) => sizeOf(match[v]) === undefined },
    ),
  );
}

export function connective(word, decisive) {
  return (terms) => ({
    text: `(${terms.map(({ text }) => text).join(` ${word} `)})`,
    of(match) {
      const values = terms.map(({ of }) => of(match));
      return values.includes(decisive) ? decisive : values.includes(undefined) ? undefined : !decisive;
    },
  });
}

export const negation = ({ text, of }) => ({
  text: `NOT ${text}`,
  of: (match) => (of(match) === undefined ? undefined : !of(match)),
});

function conditionsOver(nodes, edges, unnested) {
  const pair = fc.tuple(fc.constantFrom(...nodes), fc.constantFrom(...nodes));
  const atoms = [
    ...nodes.map((v) => ({ weight: 3, arbitrary: nodeTests(v) })),
    pair.map(([v, w]) => ({ text: `${v} <> ${w}`, of: (match) => match[v] !== match[w] })),
    pair.map(([v, w]) => ({
      text: `${v}.entityName = ${w}.entityName`,
      of: (match) => match[v].name === match[w].name,
    })),
    pair.map(([v, w]) => ({
      text: `property(${v}, 'size') = property(${w}, 'size')`,
      of(match) {
        const [left, right] = [sizeOf(match[v]), sizeOf(match[w])];
        return left !== undefined && typeof left === typeof right ? left === right : undefined;
      },
    })),
    ...edges.map((r) =>
      fc.constant({ text: `${r}.relationshipName IN ('x', 'isChildOf')`, of: (match) => match[r].name !== 'y' }),
    ),
    ...(unnested ? [fc.constant({ text: "k.componentTypeId = 'sub'", of: ({ k }) => k.type === 'sub' })] : []),
  ];
  const atom = fc.oneof(...atoms);
  const some = (term) => fc.array(term, { minLength: 1, maxLength: 3 });
  const clause = fc.oneof(atom, atom.map(negation), some(atom).map(connective('AND', false)));
  return fc.oneof(
    fc.oneof(...atoms.slice(nodes.length)),
    fc.constant({ text: 'TRUE', of: () => true }),
    atom,
    some(fc.oneof(atom, some(clause).map(connective('OR', true)))).map(connective('AND', false)),
  );
}

function columnsOver(nodes, edges, patterns, unnested) {
  const ofNodes = nodes.flatMap((v) => [
    { text: v, of: (match) => match[v], show: ({ id }) => id },
    { text: `${v}.entityName`, of: (match) => match[v].name },
    { text: `property(${v}, 'size')`, of: (match) => sizeOf(match[v]) },
  ]);
  const others = [
    ...(unnested ? [{ text: 'k.componentTypeId', of: ({ k }) => k.type }] : []),
    {
      text: `has_type(${nodes[0]}, 'sub')`,
      of: (match) => match[nodes[0]].components.some(({ type }) => type === 'sub'),
    },
    ...edges.map((r) => ({ text: r, of: (match) => match[r], show: showEdge })),
    ...patterns.map(({ path }) => ({ text: path, of: (match) => match[path], show: showPath })),
  ];
  const column = fc.oneof({ weight: 2, arbitrary: fc.constantFrom(...ofNodes) }, fc.constantFrom(...others));
  return fc.array(column, { minLength: 1, maxLength: 2 });
}

export const statements = patternLists.chain((patterns) => {
  const nodes = [...new Set(patterns.flatMap(({ start, steps }) => [start, ...steps.flatMap(({ to }) => to ?? [])]))];
  const edges = patterns.flatMap(({ steps }) => steps.flatMap(({ edge }) => edge ?? []));
  return optional(fc.constantFrom(...nodes)).chain((unnested) =>
    fc.record({
      patterns: fc.constant(patterns),
      unnested: fc.constant(unnested),
      condition: conditionsOver(nodes, edges, unnested),
      columns: columnsOver(nodes, edges, patterns, unnested),
      shape: fc.constantFrom('all', 'count', 'distinct', 'distinct', 'group', 'count distinct'),
    }),
  );
});

/** DISTINCT over one edge with a quantifier, which the engine answers by a search. */
export const searches = fc
  .tuple(steps, bounds, nodeTests('a'), fc.subarray(['b', 'a'], { minLength: 1 }))
  .map(([step, hops, condition, ends]) => ({
    patterns: [{ start: 'a', path: 'p', steps: [{ ...step, hops, to: 'b' }] }],
    condition,
    columns: ends.map((v) => ({ text: `${v}.entityId`, of: (match) => match[v].id })),
    shape: 'distinct',
  }));

export function patternsText(patterns) {
  const nodeText = (variable, where) => `(${variable ?? ''}${where ? ` WHERE ${where.text}` : ''})`;
  const texts = patterns.map(({ path, start, where, steps }) => {
    const hops = steps.map((step) => edgeText(step) + nodeText(step.to, step.where));
    return `${path ? `${path} = ` : ''}${nodeText(start, where)}${hops.join('')}`;
  });
  return texts.join(', ');
}

export function textOf({ patterns, unnested, optionals = [], condition, columns, shape }) {
  const required = patternsText(patterns) + (unnested ? `, ${unnested}.components AS k` : '');
  const from = `FROM EntityGraph MATCH ${[required, ...optionals.map(({ text }) => text)].join(' ')} WHERE ${condition.text}`;
  const list = columns.map(({ text }) => text).join(', ');
  const [key, counted = key] = columns.map(({ text }) => text);
  return {
    all: `SELECT ${list} ${from}`,
    count: `SELECT COUNT(*) ${from}`,
    distinct: `SELECT DISTINCT ${list} ${from}`,
    group: `SELECT ${list}, COUNT(*) ${from} GROUP BY ${list}`,
    'count distinct': `SELECT ${key}, COUNT(DISTINCT ${counted}) ${from} GROUP BY ${key}`,
  }[shape];
}
