import { z } from 'zod';

/** What a schema expects at one place: the alternatives of its JSON Schema, flattened. */
export type Shape = readonly z.core.JSONSchema.JSONSchema[];

const shapes = new WeakMap<z.ZodType, Shape>();

/** Through JSON Schema, so that a plugin's schema is read without touching the insides of zod. */
export function shapeOf(schema: z.ZodType): Shape {
  const shape =
    shapes.get(schema) ?? flatten(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }));
  shapes.set(schema, shape);
  return shape;
}

function flatten(schema: z.core.JSONSchema._JSONSchema | undefined): Shape {
  if (typeof schema !== 'object') return [];
  const parts = [...(schema.anyOf ?? []), ...(schema.oneOf ?? []), ...(schema.allOf ?? [])];
  return [schema, ...parts.flatMap(flatten)];
}

export function shapeAtKey(shape: Shape, key: string): Shape {
  return shape.flatMap(({ properties = {}, additionalProperties }) =>
    flatten(Object.hasOwn(properties, key) ? properties[key] : additionalProperties),
  );
}

export function shapeOfItems(shape: Shape): Shape {
  return shape.flatMap(({ items }) => [items ?? []].flat().flatMap(flatten));
}

export function knownKeys(shape: Shape): string[] {
  return shape.flatMap(({ properties = {} }) => Object.keys(properties));
}

export function accepts(shape: Shape, ...types: string[]): boolean {
  return shape.some(({ type }) => [type].flat().some((one) => types.includes(one ?? '')));
}

export function isEssential(shape: Shape): boolean {
  return shape.some((alternative) => alternative.essential === true);
}
