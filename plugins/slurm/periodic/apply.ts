import {
  outcomeOf,
  type PeriodicResult,
  type PeriodicSettings,
  type SettingChange,
} from 'waldur-site-agent/sdk';
import { tresCatalogue } from '../cluster/tres.js';
import type { Site } from '../site.js';
import { applyToEmulator } from './emulator.js';
import { applyToCluster } from './production.js';
import { toRequest } from './request.js';

export async function applyPeriodic(site: Site, wanted: PeriodicSettings): Promise<PeriodicResult> {
  const mode = site.settings.periodic_limits?.emulator_mode === true ? 'emulator' : 'production';
  const commands: string[] = [];
  const changes: SettingChange[] = [];
  const record = (command: string): void => void commands.push(command);
  const slurm = site.slurm.reportingTo(record);
  try {
    const request = toRequest(site.settings, wanted);
    await site.exclusive('slurm', () =>
      mode === 'emulator'
        ? applyToEmulator(site, request, record)
        : applyToCluster({ ...site, slurm, knownTres: tresCatalogue(slurm) }, request, changes),
    );
    return { outcome: { status: 'done' }, commands, changes, mode };
  } catch (thrown) {
    return { outcome: outcomeOf(thrown), commands, changes, mode };
  }
}
