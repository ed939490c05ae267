import { asError, BackendError, type Adjustment, type Outcome } from 'waldur-site-agent/sdk';
import { isSafeName } from '../cluster/names.js';
import type { Detail } from '../policy/adjustment.js';
import type { Configuration } from '../site.js';
import { makesHomes, readHomeNeeds, rememberQuotas, type HomeNeeds } from './home-needs.js';
import { exists, run } from './host.js';

const DEFAULT_UMASK = '0077';

function adjustmentFor(username: string, { home, isMissing }: HomeNeeds): Adjustment<Detail> {
  const words = isMissing
    ? { setting: `home directory of ${username}`, from: 'none', to: home }
    : { setting: `home quota of ${username}`, from: 'unknown', to: 'as configured' };
  return { ...words, bestEffort: true, detail: { kind: 'home', username } };
}

/** By username. Trouble with homes is only logged, since it says nothing about the allocations. */
export async function homeAdjustments(
  configuration: Configuration,
  usernames: readonly string[],
): Promise<Map<string, Adjustment<Detail>>> {
  const adjustments = new Map<string, Adjustment<Detail>>();
  if (!makesHomes(configuration.settings)) return adjustments;
  const errors: Error[] = [];
  try {
    for (const [username, needs] of await readHomeNeeds(configuration, usernames)) {
      if (needs instanceof Error) errors.push(needs);
      else adjustments.set(username, adjustmentFor(username, needs));
    }
  } catch (thrown) {
    errors.push(asError(thrown));
  }
  if (errors[0]) configuration.log.warn(`Cannot check every home directory: ${errors[0].message}`);
  return adjustments;
}

async function meet({ settings }: Configuration, needs: HomeNeeds): Promise<void> {
  const { login, home, isMissing, quota } = needs;
  if (isMissing) {
    // The program takes a number without a leading zero for a decimal one.
    const umask = (settings.default_homedir_umask ?? DEFAULT_UMASK).padStart(4, '0');
    await run(['mkhomedir_helper', login, umask]);
    if (!(await exists(home))) {
      throw new BackendError(
        `mkhomedir_helper did not make ${home}. Is that the home of ${login} in passwd?`,
      );
    }
  }
  for (const command of quota) await run(command);
}

/** Gives why it failed, for each name for which it did. */
async function meetAll(
  configuration: Configuration,
  usernames: readonly string[],
): Promise<Map<string, Error>> {
  const errors = new Map<string, Error>();
  const met: HomeNeeds[] = [];
  for (const [username, needs] of await readHomeNeeds(configuration, usernames)) {
    try {
      if (needs instanceof Error) throw needs;
      await meet(configuration, needs);
      met.push(needs);
    } catch (thrown) {
      errors.set(username, asError(thrown));
    }
  }
  await rememberQuotas(configuration.state, met);
  return errors;
}

/** A failure is never `retry`, which would hold up an order. The next pass tries again anyway. */
export async function ensureHomes(
  configuration: Configuration,
  usernames: readonly string[],
): Promise<Outcome[]> {
  if (usernames.length === 0) return [];
  const errors = await configuration
    .exclusive('homes', () => meetAll(configuration, usernames))
    .catch((thrown: unknown) => new Map(usernames.map((name) => [name, asError(thrown)])));
  return usernames.map((name) => {
    const error = isSafeName(name)
      ? errors.get(name)
      : new BackendError(`${JSON.stringify(name)} is not a name to make a home directory for`);
    return error ? { status: 'failed', error } : { status: 'done' };
  });
}
