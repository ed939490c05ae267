import { userInfo } from 'node:os';
import { backendFactors, failed, ok, warning, type Finding } from 'waldur-site-agent/sdk';
import { configuredName, lowerCase, unique } from '../cluster/names.js';
import { readQosNames } from '../cluster/qos.js';
import { existingAccounts } from '../cluster/read.js';
import { defaultAccount, rootAccount } from '../policy/hierarchy.js';
import { configuredQos } from '../policy/status.js';
import type { Site } from '../site.js';

export function checkCluster({ slurm, offering }: Site, clusters: readonly string[]): Finding {
  const subject = 'cluster_name';
  const listed = clusters.join(', ') || 'none';
  if (slurm.cluster === undefined) {
    if (clusters.length === 1) return ok(subject, `not set; the only cluster is ${listed}`);
    const detail = `not set, so changes reach every cluster: ${listed}`;
    return warning(subject, detail, 'Set cluster_name to the cluster of this offering.');
  }
  if (!clusters.includes(slurm.cluster)) {
    const detail = `slurmdbd has no cluster ${slurm.cluster}`;
    return failed(subject, detail, `Set cluster_name to one of: ${listed}.`);
  }
  if (offering.backendId !== '' && lowerCase(offering.backendId) !== slurm.cluster) {
    const detail = `${slurm.cluster} differs from the offering's backend id, ${offering.backendId}`;
    return failed(subject, detail, 'Correct cluster_name, or the backend id in Waldur.');
  }
  return ok(subject, slurm.cluster);
}

export async function checkRights({ slurm }: Site): Promise<Finding[]> {
  const subject = 'Slurm rights';
  const { username, uid } = userInfo();
  if (uid === 0) return [ok(subject, 'the agent runs as root')];
  const rows = await slurm.show(['user', 'where', `name=${username}`], ['AdminLevel']);
  const level = rows[0]?.[0] ?? 'None';
  if (level === 'Administrator') return [ok(subject, `${username} is an administrator`)];
  const advice = `Run the agent as root, or: sacctmgr modify user ${username} set AdminLevel=Administrator`;
  return [failed(subject, `${username} has the admin level ${level}`, advice)];
}

export async function checkAccounts({ slurm, settings }: Site): Promise<Finding[]> {
  const parent = configuredName(settings.parent_account);
  const accounts = Object.entries({
    default_account: defaultAccount(settings),
    root_account: rootAccount(settings),
    ...(parent === undefined ? {} : { parent_account: parent }),
  });
  const names = accounts.map(([, account]) => account);
  const existing = await existingAccounts(slurm, names);
  return accounts.map(([key, account]) => {
    if (existing.has(account)) return ok(key, account);
    const advice = `Correct ${key}, or run: sacctmgr add account ${account}`;
    return failed(key, `the account ${account} does not exist`, advice);
  });
}

export async function checkComponents({ components, knownTres }: Site): Promise<Finding[]> {
  const known = await knownTres();
  return components.map((component) => {
    const subject = `component ${component.type}`;
    const targets = unique([...backendFactors(component, components).keys()].map(lowerCase));
    const lacking = targets.filter((tres) => !known.has(tres));
    if (lacking.length === 0) return ok(subject, `TRES ${targets.join(', ')}`);
    return failed(
      subject,
      `the cluster has no TRES ${lacking.join(', ')}, so it is neither limited nor billed`,
      `Add it to AccountingStorageTRES in slurm.conf, or use one of: ${[...known].join(', ')}.`,
    );
  });
}

export async function checkQos({ slurm, settings }: Site): Promise<Finding[]> {
  const existing = await readQosNames(slurm);
  return Object.entries(configuredQos(settings)).flatMap(([key, names]) =>
    names.map((name) => {
      if (existing.has(name)) return ok(key, name);
      const advice = `Correct ${key}, or run: sacctmgr add qos ${name}`;
      return failed(key, `the QoS ${name} does not exist`, advice);
    }),
  );
}
