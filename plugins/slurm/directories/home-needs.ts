import { createHash } from 'node:crypto';
import { isAbsolute, join } from 'node:path';
import { asError, z, type State } from 'waldur-site-agent/sdk';
import { isSafeName, lowerCase, unique } from '../cluster/names.js';
import type { Settings } from '../settings.js';
import type { Configuration } from '../site.js';
import { exists, lookUp, type Command } from './host.js';
import { homeQuotaCommands } from './quotas.js';

const APPLIED_QUOTAS = 'home-quotas';
const appliedSchema = z.array(z.tuple([z.string(), z.string()]));
/** By convention the home of those who have none. It must never exist. */
const NO_HOME = '/nonexistent';

/** What one person's home directory lacks. */
export interface HomeNeeds {
  /** As the system spells it. */
  readonly login: string;
  readonly home: string;
  readonly isMissing: boolean;
  /** Empty when the quota is in place. */
  readonly quota: readonly Command[];
}

export const makesHomes = (settings: Settings): boolean =>
  settings.enable_user_homedir_account_creation ?? true;

function fingerprint(commands: readonly Command[]): string {
  return createHash('sha256').update(JSON.stringify(commands)).digest('base64').slice(0, 16);
}

async function readApplied(state: State): Promise<Map<string, string>> {
  return new Map(await state.get(APPLIED_QUOTAS, appliedSchema));
}

/** Reading a quota back would take a process for each person on every pass. */
export async function rememberQuotas(state: State, met: readonly HomeNeeds[]): Promise<void> {
  const fresh = met.filter(({ quota }) => quota.length > 0);
  if (fresh.length === 0) return;
  const applied = await readApplied(state);
  for (const { login, quota } of fresh) applied.set(login, fingerprint(quota));
  await state.set(APPLIED_QUOTAS, [...applied]);
}

async function needsOf(
  settings: Settings,
  applied: ReadonlyMap<string, string>,
  [login = '', , , , , passwdHome = '']: readonly string[],
): Promise<HomeNeeds | undefined> {
  if (!isAbsolute(passwdHome) || passwdHome === NO_HOME) return undefined;
  const home = settings.homedir_base_path ? join(settings.homedir_base_path, login) : passwdHome;
  const isMissing = !(await exists(home));
  // mkhomedir_helper goes by passwd, so it would never make the one under the base path.
  if (isMissing && home !== passwdHome && (await exists(passwdHome))) return undefined;
  const quota = settings.homedir_quota
    ? homeQuotaCommands(settings.homedir_quota, login, home)
    : [];
  const isApplied = !isMissing && applied.get(login) === fingerprint(quota);
  return { login, home, isMissing, quota: isApplied ? [] : quota };
}

/** Leaves out whoever lacks nothing, is unknown to the system, or has a name unfit for a path. */
export async function readHomeNeeds(
  { settings, state, log }: Configuration,
  usernames: readonly string[],
): Promise<Map<string, HomeNeeds | Error>> {
  const names = unique(usernames).filter(isSafeName);
  const entries = await lookUp('passwd', names);
  const applied = settings.homedir_quota ? await readApplied(state) : new Map<string, string>();
  const needs = new Map<string, HomeNeeds | Error>();
  for (const name of names) {
    const entry = entries.get(name) ?? entries.get(lowerCase(name));
    if (!entry) log.debug(`The system does not know ${name}, so no home directory is made`);
    const need = entry && (await needsOf(settings, applied, entry).catch(asError));
    if (need instanceof Error || (need && (need.isMissing || need.quota.length > 0)))
      needs.set(name, need);
  }
  return needs;
}
