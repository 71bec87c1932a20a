import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { defaultLimits } from '../../backend/contract/limits';
import { root } from '../support/paths';
import { startServer } from '../support/server';

const files = readdirSync(path.join(root, 'docs'), { recursive: true }).filter((file) => file.endsWith('.md'));
const pages = ['README.md', ...files.map((file) => `docs/${file}`)].map((file) => ({
  file,
  text: readFileSync(path.join(root, file), 'utf8'),
}));

function queryOf(language, code) {
  if (language === 'partiql') return { queryType: 'graph', statement: code };
  if (language === 'sql') return { queryType: 'sql', statement: code };
  return language === 'json' && code.includes('"queryType"') ? JSON.parse(code) : undefined;
}

const examples = pages.flatMap(({ file, text }) =>
  [...text.matchAll(/^```(\w+)\n(.*?)^```/gms)]
    .map((block) => ({
      place: `${file}:${text.slice(0, block.index).split('\n').length}`,
      query: queryOf(block[1], block[2]),
    }))
    .filter(({ query }) => query),
);

describe('against the demo', () => {
  let server;
  beforeAll(async () => (server = await startServer({ args: ['--demo', '--mqtt-port', '0'] })));
  afterAll(() => server.stop());

  test.each(examples)('the example at $place gives data', async ({ query }) => {
    const { error, frames } = await server.query(query, { from: Date.now() - 6 * 3_600_000 });
    expect(error).toBeUndefined();
    expect(frames[0].data.values.at(-1).some((value) => value !== null)).toBe(true);
  });

  test('every metric that a page names exists', async () => {
    const { body } = await server.call('GET', '/metrics');
    const named = pages.flatMap(({ text }) => [...text.matchAll(/`(twinscope_\w*[a-z])`/g)].map(([, name]) => name));
    expect(named.length).toBeGreaterThan(0);
    expect(named.filter((name) => !body.includes(`# TYPE ${name} `))).toEqual([]);
  });
});

test('the table of limits lists every limit with its default', () => {
  const { text } = pages.find(({ file }) => file === 'docs/operations.md');
  const rows = [...text.matchAll(/^\| `(\w+)` +\| ([\d,]+) ?(MiB|GiB)? +\|/gm)];
  const listed = rows.map(([, name, count, unit]) => [
    name,
    Number(count.replaceAll(',', '')) * ({ MiB: 2 ** 20, GiB: 2 ** 30 }[unit] ?? 1),
  ]);
  expect(Object.fromEntries(listed)).toEqual(defaultLimits);
});

test.each(pages)(
  '$file links only to files and headings that exist, and names only limits that do',
  ({ file, text }) => {
    const anchorsOf = (page) =>
      [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const prose = text.replace(/```.*?```|`[^`]*`/gs, '');
    const broken = [...prose.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, target, anchor]) => {
      const page = path.resolve(root, path.dirname(file), target || path.basename(file));
      return !existsSync(page) || (anchor && !anchorsOf(page).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
    expect(
      [...text.matchAll(/`limits\.(\w+)`/g)].map(([, name]) => name).filter((name) => !(name in defaultLimits)),
    ).toEqual([]);
  },
);
