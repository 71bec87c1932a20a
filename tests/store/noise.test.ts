import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { isNoise } from '../../backend/store/parquet/noise';

const noise = (seed, outputLength) => createHash('shake256', { outputLength }).update(String(seed)).digest();

test('random bytes are noise', () => {
  expect(isNoise(noise(1, 9000))).toBe(true);
});

test('gzip would not save a fifth of what is taken for noise', () => {
  const sizes = fc.integer({ min: 128, max: 32_768 });
  fc.assert(
    fc.property(fc.nat(), sizes, sizes, fc.integer({ min: 40, max: 256 }), (seed, length, period, letters) => {
      const bytes = Buffer.alloc(length, noise(seed, period)).map((byte) => byte % letters);
      if (isNoise(bytes)) expect(gzipSync(bytes, { level: 2 }).length).toBeGreaterThan(0.8 * length);
    }),
  );
});
