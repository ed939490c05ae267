import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import type { Answer, LoggedRequest } from '../../src/sandbox/index.js';
import { UUID_PATTERN } from '../../src/sandbox/model/uuid.js';

// The document describes Waldur 8.0.5. What later servers added is listed here.

const NEWER_ENDPOINTS = [
  'POST /api/marketplace-orders/{}/retry/',
  'POST /api/marketplace-provider-offerings/{}/sync_resources/',
  'POST /api/marketplace-provider-resources/{}/set_effective_id/',
  'POST /api/marketplace-provider-resources/{}/set_end_date/',
  'POST /api/marketplace-provider-resources/{}/set_endpoints/',
  'POST /api/marketplace-site-agent-identities/{}/register_queue/',
  'POST /api/marketplace-site-agent-logs/',
  'POST /api/marketplace-resources/{}/set_end_date/',
  'GET /api/event-consumers/',
  'GET /api/identity-bridge/allowed-fields/',
  'GET /api/science-sub-domains/',
];

const NEWER_PARAMETERS = {
  'GET /api/marketplace-orders/': ['modified_before'],
  'GET /api/marketplace-provider-resources/{}/team/': ['has_consent'],
};

const NEWER_RESOURCE_FIELDS = ['end_date_updated_at'];
const NEWER_PROJECT_FIELDS = ['end_date_updated_at', 'science_sub_domain_code'];
const NEWER_FIELDS = [...NEWER_RESOURCE_FIELDS, ...NEWER_PROJECT_FIELDS];
const NEWER_COMPONENT_FIELDS = [
  'prepaid_duration_step',
  'min_renewal_duration',
  'max_renewal_duration',
  'renewal_duration_step',
];

function addNewerFields(schemas) {
  const allow = (schema, fields) => fields.forEach((field) => (schema.properties[field] = {}));
  allow(schemas.Resource, NEWER_RESOURCE_FIELDS);
  allow(schemas.Project, NEWER_PROJECT_FIELDS);
  allow(schemas.ProjectRequest, ['science_sub_domain']);
  allow(schemas.PatchedProjectRequest, ['science_sub_domain']);
  // Gender was a number and is now a word.
  allow(schemas.OfferingUser, ['user_gender']);
  allow(schemas.IdentityBridgeRequestRequest, ['gender']);
  allow(schemas.OfferingComponent, NEWER_COMPONENT_FIELDS);
  allow(schemas.OfferingComponentRequest, NEWER_COMPONENT_FIELDS);
  allow(schemas.UpdateOfferingComponentRequest, NEWER_COMPONENT_FIELDS);
  allow(schemas.ComponentUsageItemRequest, ['missing_usage_policy']);
  schemas.ObservableObjectTypeEnum.enum.push(
    'offering_resources_sync',
    'resource_api_key_rotation',
  );
  schemas.CourseAccount.properties.state = { enum: ['OK', 'Closed', 'Erred', 'Pending'] };
}

/** Where the document is stricter than the server that it describes. */
function correctMistakes(schemas) {
  // Usage has two decimals, though it is declared an integer.
  schemas.ComponentUsage.properties.usage = { type: ['number', 'string'] };
  schemas.ComponentUserUsage.properties.usage = { type: ['number', 'string'] };
  // A figure need not belong to an offering user, nor a project have dates.
  schemas.ComponentUserUsage.properties.user.nullable = true;
  schemas.CourseAccount.properties.project_start_date.nullable = true;
  schemas.CourseAccount.properties.project_end_date.nullable = true;
  // These hold whatever an agent or an operator put there.
  schemas.BackendMetadata = { type: 'object' };
  schemas.MergedPluginOptions = { type: 'object' };
}

/** OpenAPI 3.0 to JSON Schema. Objects are closed, so that a misspelt key is a violation. */
function toJsonSchema(schema) {
  const { nullable, oneOf, anyOf = oneOf, allOf, items, properties, ...converted } = schema;
  if (anyOf) converted.anyOf = anyOf.map(toJsonSchema);
  if (allOf) converted.allOf = allOf.map(toJsonSchema);
  if (items) converted.items = toJsonSchema(items);
  if (typeof converted.additionalProperties === 'object') {
    converted.additionalProperties = toJsonSchema(converted.additionalProperties);
  }
  if (properties) {
    const entries = Object.entries(properties).map(([name, value]) => [name, toJsonSchema(value)]);
    converted.properties = Object.fromEntries(entries);
    converted.additionalProperties ??= false;
  }
  if (converted.$ref) converted.$ref = converted.$ref.split('/').at(-1);
  return nullable ? { if: { type: 'null' }, else: converted } : converted;
}

function createAjv(schemas) {
  const ajv = new Ajv({
    strict: false,
    allErrors: true,
    validateSchema: false,
    unicodeRegExp: false,
    logger: false,
  });
  addFormats.default(ajv);
  // Waldur writes UUIDs without dashes, and an unset URL as an empty string.
  ajv.addFormat('uuid', UUID_PATTERN);
  ajv.addFormat('uri', (text) => text === '' || URL.canParse(text));
  // Ajv compiles a schema only when it is first used.
  for (const [name, schema] of Object.entries(schemas)) ajv.addSchema(toJsonSchema(schema), name);
  return ajv;
}

function endpointOf({ method, path }: LoggedRequest) {
  const segments = path.split('/').map((segment) => (UUID_PATTERN.test(segment) ? '{}' : segment));
  return `${method} ${segments.join('/')}`;
}

function jsonSchemaOf(message) {
  return message?.content?.['application/json']?.schema;
}

/** Query values are text; the document gives the types that they stand for. */
function typedValue(schema, text) {
  if (schema.type === 'integer' || schema.type === 'number') return Number(text);
  if (schema.type === 'boolean') return { true: true, false: false }[text] ?? text;
  return text;
}

export class Contract {
  private readonly operations = new Map();
  private readonly validators = new Map();
  private readonly sharedParameters;
  private readonly ajv: Ajv;

  constructor(document) {
    const { schemas, parameters } = document.components;
    this.ajv = createAjv(schemas);
    this.sharedParameters = parameters;
    for (const [path, methods] of Object.entries(document.paths)) {
      for (const [method, operation] of Object.entries(methods)) {
        this.operations.set(
          `${method.toUpperCase()} ${path.replaceAll(/\{\w+\}/g, '{}')}`,
          operation,
        );
      }
    }
  }

  checkRequest(request: LoggedRequest): string[] {
    const endpoint = endpointOf(request);
    if (request.path.startsWith('/oidc/') || NEWER_ENDPOINTS.includes(endpoint)) return [];
    const operation = this.operations.get(endpoint);
    if (!operation) return ['no such endpoint'];
    const queryProblems = Object.entries(request.query)
      .filter(([name]) => !NEWER_PARAMETERS[endpoint]?.includes(name))
      .flatMap(([name, values]) => this.checkParameter(operation, name, values));
    return [...queryProblems, ...this.checkRequestBody(operation, request.body ?? {})];
  }

  /** The document describes no errors, so only successes are checked. */
  checkAnswer(request: LoggedRequest, { status, body }: Answer): string[] {
    const operation = this.operations.get(endpointOf(request));
    if (!operation || status >= 400) return [];
    if (!operation.responses[status]) return [`undocumented status ${status}`];
    const schema = jsonSchemaOf(operation.responses[status]);
    if (schema) return this.validate('answer', schema, body);
    return body === undefined ? [] : ['the answer should have no body'];
  }

  private checkRequestBody(operation, body) {
    const schema = jsonSchemaOf(operation.requestBody);
    if (schema) return this.validate('body', schema, body);
    return Object.keys(body).length === 0 ? [] : ['the request should have no body'];
  }

  private checkParameter(operation, name, values) {
    const parameter = (operation.parameters ?? [])
      .map((entry) => (entry.$ref ? this.sharedParameters[entry.$ref.split('/').at(-1)] : entry))
      .find((entry) => entry.in === 'query' && entry.name === name);
    if (!parameter) return [`unknown query parameter ${name}`];
    if (values.length > 1 && parameter.schema.type !== 'array') return [`${name} takes one value`];
    const schema = parameter.schema.items ?? parameter.schema;
    return values
      .filter((value) => name !== 'field' || !NEWER_FIELDS.includes(value))
      .flatMap((value) => this.validate(`${name}=${value}`, schema, typedValue(schema, value)));
  }

  private validate(what, schema, value) {
    if (!this.validators.has(schema))
      this.validators.set(schema, this.ajv.compile(toJsonSchema(schema)));
    const validator = this.validators.get(schema);
    if (validator(value)) return [];
    return validator.errors
      .slice(0, 5)
      .map(({ instancePath, message, params }) =>
        `${what}${instancePath} ${message} ${params.additionalProperty ?? ''}`.trim(),
      );
  }
}

function readDocument(path: string) {
  const document = JSON.parse(readFileSync(path, 'utf8'));
  addNewerFields(document.components.schemas);
  correctMistakes(document.components.schemas);
  return document;
}

let loaded: { contract?: Contract } | undefined;

/** The document that WALDUR_OPENAPI names, read once a process. */
export function loadContract(): Contract | undefined {
  const path = process.env.WALDUR_OPENAPI;
  if (!loaded && !path) {
    console.warn(
      "WALDUR_OPENAPI is not set: traffic is not checked against Waldur's OpenAPI document.",
    );
  }
  loaded ??= path ? { contract: new Contract(readDocument(path)) } : {};
  return loaded.contract;
}
