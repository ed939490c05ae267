import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** What each folder under src may import besides itself. docs/architecture.md says why. */
const MAY_IMPORT = {
  waldur: [],
  events: ['waldur'],
  sdk: ['waldur'],
  config: ['sdk', 'registry'],
  registry: ['sdk'],
  reconcile: ['waldur', 'sdk'],
  daemon: ['reconcile', 'events', 'waldur', 'registry', 'config', 'sdk'],
  sandbox: [],
  testing: ['daemon', 'registry', 'config', 'sdk', 'sandbox'],
  cli: ['daemon', 'reconcile', 'events', 'waldur', 'registry', 'config', 'sdk'],
};

function forbidImports(files, regex, message) {
  return {
    files,
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const forbidden = Object.keys(MAY_IMPORT).filter(
    (other) => ![folder, ...allowed].includes(other),
  );
  // The registry alone reads the table of built-in plugins, so the core names no backend.
  if (folder !== 'registry') forbidden.push('plugins');
  return forbidImports(
    [`src/${folder}/**`],
    `^(\\.\\./)+(${forbidden.join('|')})/`,
    `src/${folder} may import only: ${allowed.join(', ') || 'its own files'}.`,
  );
});

const PLUGIN_RULE =
  'A plugin imports its own files and waldur-site-agent/sdk, nothing else of ours.';

export default defineConfig(
  { ignores: ['**/dist'] },
  js.configs.recommended,
  {
    files: ['src/**/*.ts', 'plugins/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ['test/**/*.ts', 'bench/**/*.ts', 'examples/**/*.ts', '*.ts'],
    extends: [tseslint.configs.recommended],
  },
  {
    // stompjs declares its plain option objects as classes.
    files: ['src/events/connection.ts'],
    rules: { '@typescript-eslint/no-unsafe-class-instance-assignment': 'off' },
  },
  ...layers,
  forbidImports(['plugins/*/*.ts'], '^\\.\\./', PLUGIN_RULE),
  forbidImports(['plugins/*/*/*.ts'], '^\\.\\./\\.\\./', PLUGIN_RULE),
);
