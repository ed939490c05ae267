// Bundles the agent with the libraries that every start needs. Loading their many files one by one
// would take most of the start-up time.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** Only some sites load these, and then from node_modules. */
const ON_DEMAND = ['@sentry/core', 'fastify', 'jose', 'prom-client'];

const { metafile } = await build({
  entryPoints: [
    'src/cli/bin/*.ts',
    'src/sdk/index.ts',
    'src/testing/index.ts',
    'src/registry/sdk-hook.ts',
  ],
  outbase: '.',
  outdir: 'dist',
  // Beside the registry's own files, from where it finds the hook by a relative path.
  chunkNames: 'src/registry/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  alias: { 'waldur-site-agent/sdk': './src/sdk/index.ts' },
  external: ON_DEMAND,
  // What the CommonJS libraries among them expect to have.
  define: { __filename: 'import.meta.filename', __dirname: 'import.meta.dirname' },
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  metafile: true,
});

const bundled = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const notices = [...new Set(bundled)].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : license}`;
});
writeFileSync('dist/LICENSES.txt', notices.join('\n\n-----\n\n'));
