import { z } from 'zod';
import { FALSE, NUMERIC, TRUE } from './convert.js';

export type JsonSchema = z.core.JSONSchema.JSONSchema;
type Subschema = z.core.JSONSchema._JSONSchema;

/**
 * A zod schema as JSON Schema that also takes what the loader converts, such as `"443"` and `yes`.
 * `pointer` is where the result will stand in its document, which its references need to know.
 */
export function editorSchema(schema: z.ZodType, pointer: string): JsonSchema {
  const exact = z.toJSONSchema(schema, { target: 'draft-7', io: 'input', unrepresentable: 'any' });
  delete exact.$schema;
  return loosen(exact, pointer);
}

function loosen(schema: JsonSchema, pointer: string): JsonSchema {
  const loose = mapChildren(schema, (child) =>
    typeof child === 'object' ? loosen(child, pointer) : child,
  );
  delete loose.essential;
  delete loose.id;
  if (loose.$ref) loose.$ref = loose.$ref.replace('#', pointer);

  const spellings = otherSpellings(schema);
  if (spellings.length === 0) return loose;
  const { description, default: fallback, ...rules } = loose;
  return { description, default: fallback, anyOf: [rules, ...spellings] };
}

function mapChildren(schema: JsonSchema, map: (child: Subschema) => Subschema): JsonSchema {
  const { oneOf, ...result } = schema;
  const mapValues = (children: Record<string, Subschema>): Record<string, Subschema> =>
    Object.fromEntries(Object.entries(children).map(([key, child]) => [key, map(child)]));
  const mapList = (children: JsonSchema[]): JsonSchema[] =>
    children.map(map).filter((child) => typeof child === 'object');

  const { properties, additionalProperties, items, allOf, definitions } = schema;
  // Once they are loosened, a value may fit more than one of the alternatives.
  const anyOf = schema.anyOf ?? oneOf;
  if (anyOf) result.anyOf = mapList(anyOf);
  if (allOf) result.allOf = mapList(allOf);
  if (properties) result.properties = mapValues(properties);
  if (additionalProperties) result.additionalProperties = map(additionalProperties);
  if (items) result.items = Array.isArray(items) ? items.map(map) : map(items);
  if (definitions) result.definitions = mapValues(Definitions.parse(definitions));
  return result;
}

/** zod's type knows them only by their later name, `$defs`. */
const Definitions = z.record(z.string(), z.custom<Subschema>());

function otherSpellings({ type, enum: values, const: only }: JsonSchema): JsonSchema[] {
  return [type].flat().flatMap((one): JsonSchema[] => {
    if (one === 'boolean') return [textLike(TRUE), textLike(FALSE), ZERO_OR_ONE];
    if (one === 'number' || one === 'integer') return [textLike(NUMERIC)];
    const isFreeText = one === 'string' && values === undefined && only === undefined;
    return isFreeText ? [{ type: 'number' }, { type: 'boolean' }] : [];
  });
}

const ZERO_OR_ONE: JsonSchema = { type: 'integer', minimum: 0, maximum: 1 };

/** A pattern has no flags, so each letter that is not an escape is given in both cases. */
function textLike({ source }: RegExp): JsonSchema {
  const pattern = source.replace(/(?<!\\)[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
  return { type: 'string', pattern };
}
