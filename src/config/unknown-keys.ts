import { closest, distance } from 'fastest-levenshtein';
import type { Problem } from './problems.js';
import { knownKeys, shapeAtKey, shapeOfItems, type Shape } from './shape.js';
import type { Tree } from './tree.js';

/** Files rely on unknown keys, for example to hold anchors, so they are never more than a warning. */
export function unknownKeys(tree: Tree, shape: Shape): Problem[] {
  if (tree.kind === 'scalar' || shape.length === 0) return [];
  if (tree.kind === 'list') {
    return tree.items.flatMap((item) => unknownKeys(item, shapeOfItems(shape)));
  }
  const known = knownKeys(shape);
  return [...tree.entries].flatMap(([key, child]): Problem[] => {
    const childShape = shapeAtKey(shape, key);
    if (childShape.length > 0 || known.length === 0) return unknownKeys(child, childShape);
    const message = `Unknown key "${key}" is ignored.${didYouMean(key, known)}`;
    return [{ severity: 'warning', line: child.line, message }];
  });
}

export function didYouMean(word: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const nearest = closest(word.toLowerCase(), known);
  const isNear = distance(word.toLowerCase(), nearest) <= Math.max(2, nearest.length / 3);
  return isNear ? ` Did you mean "${nearest}"?` : '';
}
