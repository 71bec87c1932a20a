import path from 'node:path';
import { Linter } from 'eslint';
import { layersRule } from '../../scripts/layers-rule.js';
import { root } from '../support/paths';

const config = { plugins: { twinscope: { rules: { layers: layersRule } } }, rules: { 'twinscope/layers': 'error' } };

test.each([
  ['backend/graph/a.js', `import '../twin/model'`, 0],
  ['backend/graph/plan/a.js', `import '../result'`, 0],
  ['backend/graph/a.js', `import '../store/store'`, 1],
  ['backend/twin/a.js', `export * from '../language/base/tree'`, 1],
  ['backend/relay/a.js', `await import('../query/runner')`, 1],
  ['backend/contract/a.js', `import '../twin/model'`, 1],
  ['src/editor/a.js', `import '../../backend/language/partiql/parser'`, 0],
  ['src/a.js', `import '../backend/store/store'`, 1],
])('in %s, the import rule finds in `%s` %i faults', (file, code, faults) => {
  const messages = new Linter({ cwd: root }).verify(code, config, path.join(root, file));
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(Array(faults).fill('twinscope/layers'));
});
