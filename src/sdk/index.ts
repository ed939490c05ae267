/** The plugin interface: all that a backend may import from the agent. */
export { Decimal } from 'decimal.js';
export { z } from 'zod';
export type { Logger } from '../waldur/logger.js';
export type * from './allocation.js';
export type * from './backend.js';
export type * from './capabilities.js';
export type * from './changes.js';
export { runCommand, type CommandOptions, type CommandResult } from './command.js';
export type * from './component.js';
export { asError, BackendError, outcomeOf, TransientError } from './errors.js';
export {
  definePlugin,
  type BackendContext,
  type Offering,
  type Plugin,
  type State,
} from './plugin.js';
export { commonSettings, essential, type CommonSettings } from './settings.js';
export {
  backendFactors,
  isMapped,
  prepaidMonths,
  toBackendLimits,
  toWaldurUsage,
} from './units.js';
export { groupBy } from './group-by.js';
