import type { BackendConfig, Backends } from './backends.js';
import { configuredComponents } from './components.js';
import type { Problem } from './problems.js';
import type { OfferingKeys } from './schema.js';
import { lineOf, type Tree } from './tree.js';

/** Lets each plugin judge its settings and components together, and stops those that cannot run. */
export function reviewBackends(
  tree: Tree,
  keys: OfferingKeys,
  backends: Backends,
): { backends: Backends; problems: Problem[] } {
  const reviews = Object.entries(backends).map(([role, backend]) => {
    const problems = backend instanceof Error ? [] : review(tree, keys, backend);
    const stop = problems.find(({ severity }) => severity === 'error');
    return { role, backend: stop ? new Error(stop.message) : backend, problems };
  });
  return {
    backends: Object.fromEntries(reviews.map(({ role, backend }) => [role, backend])),
    problems: reviews.flatMap(({ problems }) => problems),
  };
}

function review(tree: Tree, keys: OfferingKeys, backend: BackendConfig): Problem[] {
  const components = configuredComponents(keys, backend);
  const objections = backend.plugin.review?.({ settings: backend.settings, components }) ?? [];
  return objections.map(({ severity, path, message }) => ({
    severity,
    line: lineOf(tree, path),
    message: `${path.at(-1) ?? backend.plugin.name}: ${message}`,
  }));
}
