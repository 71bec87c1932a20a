import { readdirSync } from 'node:fs';
import path from 'node:path';
import { ESLint } from 'eslint';
import { root } from '../support/paths';

// The project's own configuration, less the rules that need the types of the whole program.
const eslint = new ESLint({
  cwd: root,
  overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
  ruleFilter: ({ ruleId }) => /^(twinscope\/|no-restricted-)/.test(ruleId),
});

async function rulesBrokenBy(code, filePath) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.map(({ ruleId, message }) => ruleId ?? message);
}

test.each([
  ['backend/graph/a.ts', `import '../twin/model'`, 0],
  ['backend/graph/plan/a.ts', `import '../result'`, 0],
  ['backend/graph/a.ts', `import '../store/store'`, 1],
  ['backend/twin/a.ts', `export * from '../language/base/tree'`, 1],
  ['backend/relay/a.ts', `await import('../query/runner')`, 1],
  ['backend/contract/a.ts', `import '../twin/model'`, 1],
  ['backend/series/a.ts', `import '../contract/error'`, 0],
  ['backend/series/a.ts', `import type { Store } from '../store/store'`, 1],
  ['backend/store/a.ts', `import '../series/points'`, 0],
  ['backend/store/a.ts', `import '../language/base/tree'`, 1],
  ['backend/store/a.ts', `import '../sql/engine'`, 1],
  ['backend/sql/a.ts', `import '../language/base/tree'; import '../store/store'`, 0],
  ['backend/sql/a.ts', `import '../twin/model'`, 1],
  ['backend/files/a.ts', `import '../store/store'; import '../twin/model'`, 0],
  ['backend/files/a.ts', `import '../cli/program'; import '../ingest/broker'`, 2],
  ['backend/ingest/a.ts', `import '../files/export'`, 1],
  ['backend/query/history/a.ts', `import '../../series/points'; import '../../sql/engine'`, 0],
  ['backend/http/a.ts', `import '../server/server'`, 1],
  ['backend/demo/a.ts', `import '../server/server'`, 0],
  ['backend/demo/a.ts', `import '../cli/program'`, 1],
  ['backend/cli/a.ts', `import '../server/server'; import '../demo/demo'`, 0],
  ['src/editor/a.ts', `import '../../backend/language/partiql/parser'`, 0],
  ['src/a.ts', `import '../backend/store/store'`, 1],
])('in %s, the import rule finds in `%s` %i faults', async (file, code, faults) => {
  expect(await rulesBrokenBy(code, file)).toEqual(Array(faults).fill('twinscope/layers'));
});

test.each(readdirSync(path.join(root, 'backend')))('the import rule holds in backend/%s', async (folder) => {
  expect(await rulesBrokenBy(`import '../../src/module'`, `backend/${folder}/a.ts`)).toEqual(['twinscope/layers']);
});

test.each([
  [`import 'luxon'; import './points'`, []],
  [`import 'node:fs'`, ['no-restricted-imports']],
  [`import 'fs/promises'`, ['no-restricted-imports']],
  [`export * from '@duckdb/node-api'`, ['no-restricted-imports']],
  [`await import('node:net')`, ['no-restricted-syntax']],
  [`await fetch(address)`, ['no-restricted-globals']],
  [`process.getBuiltinModule('node:fs')`, ['no-restricted-globals']],
])('backend/series may do no I/O: `%s` breaks %j', async (code, rules) => {
  expect(await rulesBrokenBy(code, 'backend/series/a.ts')).toEqual(rules);
});
