/** The plugin interface: all that a backend may import from the agent. */
export { Decimal } from 'decimal.js';
export { z } from 'zod';
export type { Query } from '../waldur/client.js';
export { hasStatus, WaldurError } from '../waldur/errors.js';
export { dashed, DecimalText, fieldsOf, LimitMap, OptionalText, Uuid } from '../waldur/fields.js';
export { attributesOf, listProfiles, type ProfileRow } from '../waldur/offering-users.js';
export { ProjectDetails } from '../waldur/projects.js';
export type { Logger } from '../waldur/logger.js';
export type * from './allocation.js';
export type * from './backend.js';
export type * from './capabilities.js';
export type * from './changes.js';
export { runCommand, type CommandOptions, type CommandResult } from './command.js';
export type * from './component.js';
export { asError, attempt, BackendError, outcomeOf, TransientError } from './errors.js';
export {
  definePlugin,
  type BackendConfiguration,
  type BackendContext,
  type Objection,
  type Plugin,
  type State,
} from './plugin.js';
export type * from './plugin-command.js';
export { commonSettings, essential, HttpUrl, type CommonSettings } from './settings.js';
export { backendFactors, isMapped, toBackendLimits, toWaldurUsage } from './units.js';
export { failed, finding, findings, ok, warning } from './finding.js';
export { createHttp, type Http } from './http.js';
export { groupBy } from './group-by.js';
export type * from './waldur.js';
