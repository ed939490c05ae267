import type { Commands } from './commands.js';
import { lowerCase } from './names.js';

/** The description of a QoS that belongs to one allocation. No other is attached or removed. */
export const OWN_QOS_MARK = 'waldur-allocation';

async function readNames(slurm: Commands, conditions: readonly string[]): Promise<Set<string>> {
  const rows = await slurm.show(['qos', ...conditions], ['Name']);
  return new Set(rows.flat().map(lowerCase));
}

export const readQosNames = (slurm: Commands): Promise<Set<string>> => readNames(slurm, []);

export const readMarkedQos = (slurm: Commands): Promise<Set<string>> =>
  readNames(slurm, ['where', `description=${OWN_QOS_MARK}`]);
