import { BackendError } from 'waldur-site-agent/sdk';
import type { Commands } from '../cluster/commands.js';
import { lowerCase } from '../cluster/names.js';
import { BLANK_QOS, differences, FIELDS, type Difference, type PrintedQos } from './fields.js';
import type { Definition } from './settings.js';

export interface DeclaredQos {
  readonly name: string;
  readonly definition: Definition;
  /** The description that it is created with. */
  readonly mark?: string;
}

export type HeldQos = ReadonlyMap<string, PrintedQos>;

/** One to add, one for what names another new QoS, and one in case slurmdbd was away. */
const ROUNDS = 3;

/** Descriptions are free text that can break a row, so they are not asked for. */
export async function readQos(slurm: Commands): Promise<HeldQos> {
  const rows = await slurm.show(['qos'], ['Name', ...FIELDS]);
  return new Map(
    rows.map(([name = '', ...values]) => [
      lowerCase(name),
      new Map(FIELDS.map((field, index) => [field, values[index] ?? ''])),
    ]),
  );
}

/** For people: what is to be done to a QoS. Nothing, if it is as declared. */
export function driftOf(
  held: HeldQos,
  { name, definition }: DeclaredQos,
): Omit<Difference, 'value'>[] | 'missing' {
  const printed = held.get(name);
  if (!printed) return 'missing';
  return differences(printed, definition).map(({ field, from, to }) => ({
    field,
    from: from || 'none',
    to: to || 'none',
  }));
}

const asSetting = ({ field, value }: Difference): string => `${field}=${value}`;

/** The next sacctmgr command that the QoS needs, if any. */
export function qosCommand(held: HeldQos, qos: DeclaredQos): string[] | undefined {
  const { name, definition, mark } = qos;
  const printed = held.get(name);
  if (printed) {
    const settings = differences(printed, definition).map(asSetting);
    if (settings.length === 0) return undefined;
    return ['modify', 'qos', 'where', `name=${name}`, 'set', ...settings];
  }
  // Slurm refuses to preempt a QoS that it does not have yet.
  const preempt = definition.preempt?.filter((other) => held.has(lowerCase(other)));
  const settings = differences(BLANK_QOS, { ...definition, preempt }).map(asSetting);
  return ['add', 'qos', `name=${name}`, ...(mark ? [`Description=${mark}`] : []), ...settings];
}

/** Makes each QoS as declared, and gives the failures by name. Needs the `slurm` lock. */
export async function keepQos(
  slurm: Commands,
  declared: readonly DeclaredQos[],
): Promise<Map<string, BackendError>> {
  if (declared.length === 0) return new Map();
  const saidOf = new Map<string, string>();
  let held = await readQos(slurm);
  const unfinished = (): DeclaredQos[] => declared.filter((qos) => qosCommand(held, qos));
  for (let round = 0; round < ROUNDS && unfinished().length > 0; round++) {
    for (const qos of declared) {
      const command = qosCommand(held, qos);
      if (command) saidOf.set(qos.name, await slurm.write(command));
    }
    held = await readQos(slurm);
  }
  return new Map(
    unfinished().map(({ name }) => {
      const verb = held.has(name) ? 'change' : 'create';
      const said = saidOf.get(name) ?? '';
      return [name, new BackendError(`Slurm did not ${verb} the QoS ${name}: ${said}`)];
    }),
  );
}
