import type { BackendContext } from 'waldur-site-agent/sdk';
import type { Mam } from './mam/commands.js';
import type { Settings } from './settings.js';

export interface Site extends BackendContext<Settings> {
  readonly mam: Mam;
}
