import { builtinModules } from 'node:module';
import js from '@eslint/js';
import jest from 'eslint-plugin-jest';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { layersRule } from './scripts/layers-rule.js';

const nodeModules = { group: ['node:*', ...builtinModules.map((name) => `/${name}`)], message: 'Runs in a browser.' };

const noIo = 'backend/series is arithmetic: it does no I/O, and imports only packages that do none.';
const ioGlobals = ['console', 'fetch', 'global', 'globalThis', 'process', 'require', 'WebSocket'];

const fuzzRuns = {
  group: ['**/support/fuzz'],
  importNames: ['fuzzRuns'],
  message: '`npm run fuzz` runs only the files with `.fuzz.` in their names.',
};

export default defineConfig(
  { ignores: ['dist', 'coverage', 'release', '**/node_modules'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['{backend,src,scripts}/**/*.{ts,cts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { twinscope: { rules: { layers: layersRule } } },
    rules: {
      'twinscope/layers': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['backend/**'], rules: { 'no-nested-ternary': 'error', 'no-cond-assign': ['error', 'always'] } },
  {
    files: ['backend/{contract,language}/**/*.ts', 'src/**/*.{ts,tsx}'],
    rules: { 'no-restricted-imports': ['error', { patterns: [nodeModules] }] },
  },
  {
    files: ['backend/series/**'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: '^(?!\\.|(decimal\\.js|luxon)$)', message: noIo }] }],
      'no-restricted-globals': ['error', ...ioGlobals.map((name) => ({ name, message: noIo }))],
      'no-restricted-syntax': ['error', { selector: 'ImportExpression', message: noIo }],
    },
  },
  {
    files: ['backend/relay/**/*.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ group: ['@duckdb/*'], message: 'No native module here.' }] }],
    },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    files: ['tests/**/*.test.{ts,tsx}'],
    plugins: { jest },
    rules: {
      'jest/expect-expect': ['error', { assertFunctionNames: ['expect', 'expect*', 'fc.assert'] }],
      'jest/no-disabled-tests': 'error',
      'jest/no-focused-tests': 'error',
      'jest/no-identical-title': 'error',
      'jest/valid-expect': 'error',
    },
  },
  {
    files: ['tests/**/*.test.ts'],
    ignores: ['**/*.fuzz.*'],
    rules: { 'no-restricted-imports': ['error', { patterns: [fuzzRuns] }] },
  },
);
