import { failed, findings, ok, warning, type Finding } from 'waldur-site-agent/sdk';
import { clusterFlag, PROGRAMS } from '../cluster/commands.js';
import { lowerCase, unique } from '../cluster/names.js';
import { limitTypeOf } from '../periodic/request.js';
import type { Site } from '../site.js';
import {
  checkAccounts,
  checkCluster,
  checkComponents,
  checkQos,
  checkRights,
} from './accounting.js';

/** Someone is waiting, and Slurm takes far longer to give up on a controller that is down. */
const QUICKLY = { timeoutMs: 15_000 };

async function checkPrograms({ slurm }: Site): Promise<Finding[]> {
  const advice = "Install Slurm's client programs, or set slurm_bin_path to their folder.";
  const checks = PROGRAMS.map((program) =>
    findings(program, advice, async () => {
      const [version = ''] = await slurm.read(program, ['--version'], QUICKLY);
      if (/slurm/i.test(version)) return [ok(program, version)];
      return [warning(program, `${JSON.stringify(version)} is not a version of Slurm`, advice)];
    }),
  );
  return (await Promise.all(checks)).flat();
}

function checkAccounting(site: Site): Promise<Finding[]> {
  const advice = 'Check that slurmdbd and munge run, and that slurm.conf points to them.';
  return findings('slurmdbd', advice, async () => {
    const rows = await site.slurm.show(['cluster'], ['Cluster']);
    return [
      ok('slurmdbd', 'answers'),
      checkCluster(site, rows.flat().map(lowerCase)),
      ...(await findings('Slurm rights', advice, () => checkRights(site))),
      ...(await findings('accounts', 'Check cluster_name.', () => checkAccounts(site))),
      ...(await findings('components', advice, () => checkComponents(site))),
      ...(await findings('QoS', advice, () => checkQos(site))),
    ];
  });
}

/** slurmdbd takes any partition name, and the members can then run nothing. */
function checkPartitions({ settings, offering }: Site, existing: readonly string[]): Finding[] {
  const offered = settings.enforce_offering_partitions ? offering.partitions : [];
  const used = [...offered, settings.default_partition ?? ''].filter(Boolean);
  return unique(used.map(lowerCase)).map((name) => {
    if (existing.includes(name)) return ok(`partition ${name}`, 'exists');
    const advice = `Correct default_partition or the offering's partitions to: ${existing.join(', ')}.`;
    return failed(`partition ${name}`, 'the cluster has no such partition', advice);
  });
}

function checkController(site: Site): Promise<Finding[]> {
  const advice = 'Start slurmctld, and check cluster_name. Removals and usage resets wait for it.';
  return findings('slurmctld', advice, async () => {
    const query = [...clusterFlag(site.slurm.cluster), '--all', '--oneliner', 'show', 'partition'];
    const lines = await site.slurm.read('scontrol', query, QUICKLY);
    const partitions = lines.flatMap((line) => /^PartitionName=(\S+)/.exec(line)?.[1] ?? []);
    return [ok('slurmctld', 'answers'), ...checkPartitions(site, partitions.map(lowerCase))];
  });
}

function checkPeriodicLimits({ settings }: Site): Promise<Finding[]> {
  const subject = 'periodic_limits';
  return findings(subject, 'Correct periodic_limits.limit_type.', () =>
    settings.periodic_limits?.enabled ? [ok(subject, limitTypeOf(settings))] : [],
  );
}

export async function check(site: Site): Promise<Finding[]> {
  const checks = [checkPrograms, checkAccounting, checkController, checkPeriodicLimits];
  return (await Promise.all(checks.map((one) => one(site)))).flat();
}
