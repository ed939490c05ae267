import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import type { startAgent } from './agent.js';
import type { Rewind } from './checkpoints.js';

const KINDS = ['failure', 'lost answer', 'kill'] as const;
type Kind = (typeof KINDS)[number];

const IS_WHOLE = process.env.FAULT_SWEEP === 'all';
const SEED = process.env.FAULT_SEED ?? '1';
export const SWEEP_TIMEOUT_MS = IS_WHOLE ? 3_600_000 : 180_000;

/** The nth call of one name, counted from 1. Calls that overlap have no fixed overall order. */
interface Point {
  call: string;
  nth: number;
}

/** Something that the agent talks to, and that can let it down. */
export interface FaultSource {
  name: string;
  /** The calls since the last reset, under names that are the same in every run. */
  calls(): string[];
  inject(point: Point, kind: Kind, kill: () => Promise<unknown>): { hasFired(): boolean };
  /** Forgets calls and faults. */
  reset(): void;
}

export interface Step {
  name: string;
  /** Gives the agent something to do. It is called once. */
  prepare(): unknown;
  /** Has a new agent do the work inside this process, which is quick but cannot be killed. */
  run(): Promise<unknown>;
  /** Has the built agent do the same work and exit. */
  start(): ReturnType<typeof startAgent>;
  /** Asserts that the clean run, with which all others are compared, is itself right. */
  check(facts: string[]): unknown;
}

export interface Life {
  name: string;
  steps: Step[];
  sources: FaultSource[];
  /** The state of all sides as facts, one to a string, with nothing that differs between runs. */
  snapshot(): Promise<string[]>;
  /** Together they cover everything that a step can change. */
  checkpoints: (() => Rewind | Promise<Rewind>)[];
}

interface Case {
  label: string;
  source: FaultSource;
  point: Point;
  kind: Kind;
  needsProcess: boolean;
}

/** A step whose clean run is known. */
interface Rehearsal {
  step: Step;
  before: string[];
  after: string[];
  rewind(): Promise<void>;
}

const MODES = { orders: 'order_process', members: 'membership_sync', usage: 'report' };

/** The `run` and `start` of a step that is one pass of a scene's job. */
export function passOf(scene, job: keyof typeof MODES): Pick<Step, 'run' | 'start'> {
  return {
    run() {
      scene.configure();
      return scene.pass(job);
    },
    start: () => scene.start(['--once', '--mode', MODES[job]]),
  };
}

const without = (facts, others) => facts.filter((fact) => !others.includes(fact));
const factsOf = async (life: Life) => (await life.snapshot()).toSorted();
const resetSources = (life: Life) => life.sources.forEach((source) => source.reset());

async function pointsOf(life: Life, work) {
  resetSources(life);
  await work();
  return life.sources.flatMap((source) =>
    source.calls().map((call, index, calls) => {
      const nth = calls.slice(0, index + 1).filter((earlier) => earlier === call).length;
      return { source, point: { call, nth }, label: `${source.name} ${call} #${nth}` };
    }),
  );
}

async function checkpoint(life: Life) {
  const before = await factsOf(life);
  const rewinds = await Promise.all(life.checkpoints.map((take) => take()));
  async function rewind() {
    await Promise.all(rewinds.map((one) => one()));
    expect(await factsOf(life), 'the state after rewinding').toEqual(before);
  }
  return { before, rewind };
}

/** The built agent makes more calls than a pass does: it also registers with Waldur. */
async function pointsOfProcess(life: Life, { step, after, rewind }: Rehearsal) {
  await rewind();
  const points = await pointsOf(life, async () => {
    const { code, stdout, stderr } = await step.start().ended;
    expect(code, stdout + stderr).toBe(0);
  });
  expect(await factsOf(life), `"${step.name}" by the built agent`).toEqual(after);
  return points;
}

/** Runs a step cleanly, and makes a case of each kind of fault at each call that it saw. */
async function rehearse(life: Life, step: Step, kinds: readonly Kind[]) {
  await step.prepare();
  const { before, rewind } = await checkpoint(life);
  const inProcess = await pointsOf(life, () => step.run());
  const after = await factsOf(life);
  expect(after, `"${step.name}" must change something`).not.toEqual(before);
  await step.check(after);

  const rehearsal = { step, before, after, rewind };
  const points = kinds.includes('kill') ? await pointsOfProcess(life, rehearsal) : inProcess;
  const cases: Case[] = points.flatMap((found) =>
    kinds.map((kind) => ({
      ...found,
      kind,
      label: `${step.name}: ${kind} at ${found.label}`,
      needsProcess: kind === 'kill' || !inProcess.some(({ label }) => label === found.label),
    })),
  );
  return { rehearsal, cases };
}

/** Whether the fault really fired. */
async function runWithFault(life: Life, step: Step, { source, point, kind, needsProcess }: Case) {
  resetSources(life);
  let agent;
  const fault = source.inject(point, kind, () => agent.stop('SIGKILL'));
  if (needsProcess) agent = step.start();
  const ending = await (agent?.ended ?? step.run());
  const hasFired = fault.hasFired() && (kind !== 'kill' || ending.signal === 'SIGKILL');
  resetSources(life);
  return hasFired;
}

/** What went wrong, if anything. */
async function tryCase(life: Life, { step, before, after, rewind }: Rehearsal, one: Case) {
  await rewind();
  const hasFired = await runWithFault(life, step, one);
  // The second run would hide a wrong removal by undoing it, so look in between as well.
  const constant = before.filter((fact) => after.includes(fact));
  const disturbed = without(constant, await factsOf(life));
  await step.run();
  const recovered = await factsOf(life);
  const isRecovered = recovered.join('\n') === after.join('\n');
  return [
    ...(hasFired ? [] : ['the fault did not fire']),
    ...disturbed.map((fact) => `the faulty run took away ${fact}`),
    ...(isRecovered ? [] : [`it ends with ${differenceOf(recovered, after)}`]),
  ].map((problem) => `${one.label}: ${problem}`);
}

function differenceOf(facts, wanted) {
  const [extra, missing] = [without(facts, wanted), without(wanted, facts)];
  if (extra.length + missing.length === 0) return `a fact repeated in [${facts.join(', ')}]`;
  return `[${extra.join(', ')}] in place of [${missing.join(', ')}]`;
}

/** One case of a step. The same seed picks the same one. */
function sample(cases: Case[]) {
  const rankOf = ({ label }) => createHash('sha256').update(`${SEED} ${label}`).digest('hex');
  return cases.toSorted((one, other) => rankOf(one).localeCompare(rankOf(other))).slice(0, 1);
}

function summaryOf(life: Life, tried: Case[]) {
  const bySource = life.sources.map(
    (source) => `${tried.filter((one) => one.source === source).length} in ${source.name}`,
  );
  const scope = IS_WHOLE ? '' : `, seed ${SEED}`;
  return `${life.name}: ${tried.length} faults tried (${bySource.join(', ')})${scope}`;
}

/**
 * Lives the life, repeating each step with each fault at each of its calls and then running the
 * agent once more. Gives every departure from the clean run. Without FAULT_SWEEP=all it tries
 * only a sample, which FAULT_SEED chooses.
 */
export async function sweepFaults(life: Life): Promise<string[]> {
  const problems: string[] = [];
  const tried: Case[] = [];
  for (const [index, step] of life.steps.entries()) {
    const kinds = IS_WHOLE ? KINDS : [KINDS[index % KINDS.length]];
    const { rehearsal, cases } = await rehearse(life, step, kinds);
    const found: string[] = [];
    for (const one of IS_WHOLE ? cases : sample(cases)) {
      found.push(...(await tryCase(life, rehearsal, one)));
      tried.push(one);
    }
    // The next step must not inherit the damage.
    if (found.length > 0) await rehearsal.rewind().then(() => step.run());
    problems.push(...found);
    if (IS_WHOLE) console.log([`${step.name}: ${cases.length} faults`, ...found].join('\n'));
  }
  console.log(summaryOf(life, tried));
  return problems;
}
