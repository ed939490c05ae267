import type { Commands } from './commands.js';
import { lowerCase } from './names.js';

/** Descriptions by QoS name. They tell which QoS belong to an allocation. */
export type Marks = ReadonlyMap<string, string>;

export async function readQosNames(slurm: Commands): Promise<Set<string>> {
  const rows = await slurm.show(['qos'], ['Name']);
  return new Set(rows.flat().map(lowerCase));
}

/** Only of the QoS that have one of these descriptions, since any other is free text. */
export async function readMarks(slurm: Commands, marks: readonly string[]): Promise<Marks> {
  if (marks.length === 0) return new Map();
  const query = ['qos', 'where', `description=${marks.join(',')}`];
  const rows = await slurm.show(query, ['Name', 'Description']);
  return new Map(rows.map(([name = '', mark = '']) => [lowerCase(name), lowerCase(mark)]));
}
