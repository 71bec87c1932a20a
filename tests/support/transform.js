import { createHash } from 'node:crypto';
import { transformSync, version } from 'esbuild';

// In Jest's sandbox each use of a global calls into Node, which makes a loop over points a hundred times slower.
const banner = 'const { Array, Float64Array, Infinity, Math, NaN, Number, Object } = globalThis;';

export default {
  getCacheKey: (source, file) => createHash('sha1').update([version, banner, file, source].join('\0')).digest('hex'),
  process: (source, sourcefile) =>
    transformSync(source, {
      sourcefile,
      banner,
      loader: sourcefile.endsWith('.tsx') ? 'tsx' : 'ts',
      format: 'esm',
      target: 'node20.19',
      sourcemap: 'inline',
    }),
};
