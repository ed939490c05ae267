import type { z } from 'zod';
import {
  isEssential,
  shapeAtKey,
  shapeOf,
  shapeOfItems,
  type Shape,
} from '../../src/config/shape.js';

export interface Row {
  key: string;
  type: string;
  fallback: string;
  meaning: string;
  isEssential: boolean;
}

/** A default that the code applies, and not the schema, ends the description. */
const STATED_DEFAULT = /\s*Default: (.+?)\.?$/;

const TYPE_WORDS = {
  string: 'text',
  number: 'number',
  integer: 'whole number',
  boolean: 'boolean',
  object: 'mapping',
};

const code = (value: unknown) => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

/** One row for each key, with those of blocks, records (`<name>`) and lists (`[]`) after it. */
export function rowsOf(schema: z.ZodType): Row[] {
  return rowsBelow(shapeOf(schema), '');
}

function rowsBelow(shape: Shape, path: string): Row[] {
  if (shape.length === 0) return [];
  const below = (key: string) => (path ? `${path}.${key}` : key);
  const blocks = shape.filter((one) => one.properties);
  const keys = new Set(blocks.flatMap((block) => Object.keys(block.properties)));
  const records = shape.filter((one) => !one.properties);
  return [
    ...[...keys].flatMap((key) => {
      const child = shapeAtKey(blocks, key);
      const isRequired = blocks.every((block) => block.required?.includes(key));
      return [rowOf(below(key), child, isRequired), ...rowsBelow(child, below(key))];
    }),
    ...rowsBelow(shapeAtKey(records, '<name>'), below('<name>')),
    ...rowsBelow(shapeOfItems(shape), `${path}[]`),
  ];
}

function rowOf(key: string, shape: Shape, isRequired: boolean): Row {
  const description = shape.find((one) => one.description)?.description ?? '';
  const stated = STATED_DEFAULT.exec(description)?.[1];
  return {
    key,
    type: typeOf(shape) || 'any',
    fallback: isRequired ? 'required' : (stated ?? defaultOf(shape)),
    meaning: description.replace(STATED_DEFAULT, '').replace(/\.$/, ''),
    isEssential: isEssential(shape),
  };
}

function defaultOf(shape: Shape): string {
  const value = shape.find((one) => one.default !== undefined)?.default ?? null;
  if (value === null) return 'none';
  return ['""', '{}', '[]'].includes(JSON.stringify(value)) ? 'empty' : code(value);
}

function typeOf(shape: Shape): string {
  return [...new Set(shape.flatMap(wordsFor))].join(' or ');
}

function wordsFor(schema: Shape[number]): string[] {
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (values) return [values.map(code).join(', ')];
  return [schema.type ?? []].flat().flatMap((type) => {
    if (type === 'null') return [];
    if (type !== 'array') return [TYPE_WORDS[type] + rangeOf(schema)];
    const items = typeOf(shapeOfItems([schema]));
    return [items ? `list of ${items}` : 'list'];
  });
}

/** zod gives every whole number the bounds of a safe integer, which tell a reader nothing. */
function rangeOf({ minimum, maximum, exclusiveMinimum }: Shape[number]): string {
  const [hasLeast, hasMost] = [minimum, maximum].map(
    (bound) => Math.abs(bound) < Number.MAX_SAFE_INTEGER,
  );
  if (hasLeast && hasMost) return `, ${minimum} to ${maximum}`;
  return [
    hasLeast ? `, from ${minimum}` : '',
    exclusiveMinimum === undefined ? '' : `, above ${exclusiveMinimum}`,
    hasMost ? `, up to ${maximum}` : '',
  ].join('');
}
