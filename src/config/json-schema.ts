import type { z } from 'zod';
import { commonSettings, type Plugin } from '../sdk/index.js';
import { BACKEND_KEYS, JOBS } from './backends.js';
import { editorSchema, type JsonSchema } from './editor-schema.js';
import { OIDC_KEYS } from './offering.js';
import { GlobalSchema, OfferingSchema } from './schema.js';
import { SECRET_KEY } from './secret-sources.js';

/** Plugins of one kind, and the offering's keys that can name them. */
interface Kind {
  readonly id: string;
  readonly keys: readonly string[];
  readonly plugins: readonly Plugin[];
}

/** The whole configuration file as JSON Schema (draft-07), for editors. */
export function configJsonSchema(plugins: {
  backends: readonly Plugin[];
  usernameBackends: readonly Plugin[];
}): object {
  const kinds: Kind[] = [
    { id: 'backend', keys: JOBS.map((job) => BACKEND_KEYS[job]), plugins: plugins.backends },
    { id: 'usernames', keys: [BACKEND_KEYS.usernames], plugins: plugins.usernameBackends },
  ];
  const uses = kinds.flatMap((kind) =>
    kind.plugins.map((plugin, index) => useOf(plugin, kind.keys, `${kind.id}-${index}`)),
  );
  const offering: JsonSchema = {
    allOf: [
      refTo('offering'),
      credentials(),
      { properties: { backend_settings: refTo('settings') } },
      ...kinds.map(suggestedNames),
      ...uses.map((use) => use.rule),
    ],
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'waldur-site-agent configuration',
    allOf: [refTo('globals'), { properties: { offerings: { items: offering } } }],
    definitions: Object.fromEntries([
      ['globals', withSecretSources(define('globals', GlobalSchema))],
      ['offering', withSecretSources(define('offering', OfferingSchema))],
      ['settings', defineForPlugin('settings', commonSettings)],
      ...uses.flatMap((use) => Object.entries(use.definitions)),
    ]),
  };
}

function pointerTo(name: string): string {
  return `#/definitions/${name}`;
}

function refTo(name: string): JsonSchema {
  return { $ref: pointerTo(name) };
}

function define(name: string, schema: z.ZodType): JsonSchema {
  return editorSchema(schema, pointerTo(name));
}

/** The loader leaves out a plugin's key that is empty, if the plugin can do without it. */
function defineForPlugin(name: string, schema: z.ZodType): JsonSchema {
  const { properties = {}, ...rest } = define(name, schema);
  const entries = Object.entries(properties).map(([key, value]): [string, typeof value] => {
    if (typeof value !== 'object' || rest.required?.includes(key)) return [key, value];
    const { description, default: fallback, ...rules } = value;
    return [key, { description, default: fallback, anyOf: [rules, { type: 'null' }] }];
  });
  return { ...rest, properties: Object.fromEntries(entries) };
}

/** What holds for an offering that names the plugin under any of `keys`. */
function useOf(
  plugin: Plugin,
  keys: readonly string[],
  id: string,
): { rule: JsonSchema; definitions: Record<string, JsonSchema> } {
  const [settingsId, componentId] = [`${id}-settings`, `${id}-component`];
  const settings = defineForPlugin(settingsId, plugin.settings);
  const rule = {
    if: {
      anyOf: keys.map((key) => ({
        required: [key],
        properties: { [key]: { const: plugin.name } },
      })),
    },
    then: {
      required: settings.required?.length ? ['backend_settings'] : [],
      properties: {
        backend_settings: refTo(settingsId),
        backend_components: { additionalProperties: refTo(componentId) },
      },
    },
  };
  const definitions = {
    [settingsId]: withSecretSources(settings),
    [componentId]: defineForPlugin(componentId, plugin.component),
  };
  return { rule, definitions };
}

/** Examples and not an enum, since the file may be meant for a host that has other plugins. */
function suggestedNames({ keys, plugins }: Kind): JsonSchema {
  const examples = plugins.map((plugin) => plugin.name);
  return { properties: Object.fromEntries(keys.map((key) => [key, { examples }])) };
}

function credentials(): JsonSchema {
  return { anyOf: [presenceOf('waldur_api_token'), { allOf: OIDC_KEYS.map(presenceOf) }] };
}

function presenceOf(key: string): JsonSchema {
  const ways = SECRET_KEY.test(key) ? [key, `${key}_file`, `${key}_env`] : [key];
  return { anyOf: ways.map((way) => ({ required: [way] })) };
}

function withSecretSources(schema: JsonSchema): JsonSchema {
  const { properties = {}, required = [], allOf = [] } = schema;
  const isSecret = (key: string): boolean => SECRET_KEY.test(key);
  const sources = Object.keys(properties).filter(isSecret).flatMap(sourcesOf);
  const rules = [...allOf, ...required.filter(isSecret).map(presenceOf)];
  return {
    ...schema,
    properties: { ...properties, ...Object.fromEntries(sources) },
    required: required.filter((key) => !isSecret(key)),
    ...(rules.length > 0 && { allOf: rules }),
  };
}

function sourcesOf(secret: string): [string, JsonSchema][] {
  const anyOf: JsonSchema[] = [{ type: 'string' }, { type: 'null' }];
  return [
    [`${secret}_file`, { anyOf, description: `The file that holds \`${secret}\`` }],
    [`${secret}_env`, { anyOf, description: `The environment variable that holds \`${secret}\`` }],
  ];
}
