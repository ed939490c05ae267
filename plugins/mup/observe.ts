import { asError, type Allocation, type Member, type Observation } from 'waldur-site-agent/sdk';
import { findHolding, metadataOf } from './holding.js';
import { listMemberships, type Membership } from './members.js';
import { checkAccess, type Portal } from './portal.js';
import { readProject, type Project } from './projects.js';
import { keysKeptBy, listLiveResources, sharesTeam, type LiveResource } from './sharers.js';
import { emailKey, findByEmail, keysOf } from './users.js';

type LiveResources = () => Promise<LiveResource[]>;

/** Nobody is added before they have a username. */
export function memberKeys({ username, person }: Member): string[] {
  return username === '' ? [] : keysOf(username, person?.email);
}

function isAmong(keys: readonly string[], { name, email }: Membership): boolean {
  return keysOf(name, email).some((key) => keys.includes(key));
}

/** MUP does not list the principal investigator, who can be neither added nor removed. */
async function investigatorAmong(
  portal: Portal,
  { pi }: Project,
  members: readonly Member[],
): Promise<string[]> {
  const byEmail = members.filter((member) => memberKeys(member).includes(emailKey(pi)));
  if (byEmail.length > 0) return byEmail.map(({ username }) => username);
  const name = (await findByEmail(portal, pi))?.username;
  return name && members.some(({ username }) => username === name) ? [name] : [];
}

/** Leaves out those who stay for a reason that the core cannot see, so that it never removes them. */
async function ownMemberships(
  portal: Portal,
  allocation: Allocation,
  project: Project,
  liveResources: LiveResources,
): Promise<Membership[]> {
  const active = (await listMemberships(portal, project.id)).filter((one) => one.active);
  const wanted = allocation.members.flatMap(memberKeys);
  if (active.every((one) => isAmong(wanted, one))) return active;

  const kept = allocation.members.flatMap(({ username, person }) =>
    keysOf(username, person?.email),
  );
  for (const other of await liveResources()) {
    if (sharesTeam(portal, allocation, project, other))
      kept.push(...(await keysKeptBy(portal, other)));
  }
  return active.filter((one) => isAmong(wanted, one) || !isAmong(kept, one));
}

async function observeOne(
  portal: Portal,
  allocation: Allocation,
  liveResources: LiveResources,
): Promise<Observation> {
  const holding = await findHolding(portal, allocation);
  if (!holding) return { state: 'absent' };
  const project = await readProject(portal, holding.primary.project);
  const listed = await ownMemberships(portal, allocation, project, liveResources);
  const investigator = await investigatorAmong(portal, project, allocation.members);
  return {
    state: 'present',
    members: [...new Set([...investigator, ...listed.map(({ name }) => name)])],
    aliases: new Map(
      listed.filter(({ email }) => email).map(({ name, email }) => [name, emailKey(email)]),
    ),
    metadata: metadataOf(holding),
  };
}

export async function observe(
  portal: Portal,
  allocations: readonly Allocation[],
): Promise<Observation[]> {
  await checkAccess(portal);
  let live: Promise<LiveResource[]> | undefined;
  const liveResources: LiveResources = () => (live ??= listLiveResources(portal));
  const observations: Observation[] = [];
  for (const allocation of allocations) {
    observations.push(
      await observeOne(portal, allocation, liveResources).catch((thrown: unknown): Observation => ({
        state: 'unreadable',
        error: asError(thrown),
      })),
    );
  }
  return observations;
}
