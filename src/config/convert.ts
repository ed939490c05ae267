import type { ScalarValue } from './scalars.js';
import { accepts, shapeAtKey, shapeOfItems, type Shape } from './shape.js';
import type { Tree } from './tree.js';

export const TRUE = /^(true|yes|on|y|t|1)$/i;
export const FALSE = /^(false|no|off|n|f|0)$/i;
export const NUMERIC = /^[-+]?(\d+(_\d+)*(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** Plain data for a schema to parse, with each value converted to the type that is wanted there. */
export function toPlain(tree: Tree, shape: Shape): unknown {
  switch (tree.kind) {
    case 'scalar':
      return convert(tree.value, tree.text, shape);
    case 'list':
      return tree.items.map((item) => toPlain(item, shapeOfItems(shape)));
    case 'map':
      return Object.fromEntries(
        [...tree.entries].map(([key, child]) => [key, toPlain(child, shapeAtKey(shape, key))]),
      );
  }
}

function convert(value: ScalarValue, text: string, shape: Shape): ScalarValue {
  const wantsNumber = accepts(shape, 'number', 'integer');
  if (value === null || accepts(shape, typeof value)) return value;
  if (wantsNumber && typeof value === 'number') return value;
  // As it was written: an all-digit UUID or the umask 0077 is not the number that YAML makes of it.
  if (accepts(shape, 'string')) return text;
  if (accepts(shape, 'boolean') && TRUE.test(text)) return true;
  if (accepts(shape, 'boolean') && FALSE.test(text)) return false;
  if (wantsNumber && NUMERIC.test(text.trim())) return Number(text.replaceAll('_', ''));
  return value;
}
