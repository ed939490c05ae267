import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { startRabbitMq } from '../support/rabbitmq.js';
import { createScene } from '../support/scene.js';
import { until } from '../support/slurm-processes.js';
import { startSlurm } from '../support/slurm.js';

let rabbit, slurm;
beforeAll(async () => void ([rabbit, slurm] = await Promise.all([startRabbitMq(), startSlurm()])));
beforeEach(() => slurm.reset());
afterAll(() => Promise.all([rabbit?.stop(), slurm?.stop()]));

const SETTINGS = {
  fairshare: 333,
  limit_type: 'GrpTRESMins',
  grp_tres_mins: { cpu: 72000 },
  reset_raw_usage: true,
};
const APPLIED = 'a_alloc||p_climate||normal|cpu=72000||333';

async function listening() {
  const scene = await createScene({
    slurm,
    rabbit,
    settings: { periodic_limits: { enabled: true } },
  });
  const resource = await scene.provision();
  const agent = scene.start(['-m', 'event_process']);
  await until('the catch-up', () => resource.backendMetadata.qos);
  slurm.clearCalls();
  const verdicts = scene.waldur.world.commandResults;
  const publish = (settings, overrides?) =>
    scene.waldur.publishPeriodicLimits(resource, settings, overrides);
  return { scene, resource, agent, verdicts, publish };
}

const accountRow = async () => (await slurm.associations())[0];
const resets = () => slurm.writes().filter((call) => /RawUsage/i.test(call.join(' '))).length;

test('settings are applied, reported with their commands, skipped when unchanged, and not copied back', async () => {
  const { scene, resource, agent, verdicts, publish } = await listening();
  publish(SETTINGS);
  await until('the verdict', () => verdicts.length === 1);
  expect([await accountRow(), resets()]).toEqual([APPLIED, 1]);
  expect(verdicts[0]).toMatchObject({ success: true, mode: 'production', errorMessage: '' });
  expect(verdicts[0].commandsExecuted.join('\n')).toMatch(/cpu=72000[^]*RawUsage=0/i);
  await agent.waitForLog(/RawUsage/);
  expect(agent.said(/^a_alloc: /).map(({ event }) => event)).toEqual([
    'a_alloc: set Fairshare 1 -> 333',
    'a_alloc: set GrpTRESMins cpu=600000 -> cpu=72000',
    'a_alloc: set RawUsage 0 -> 0',
  ]);

  slurm.clearCalls();
  publish({ ...SETTINGS, reset_raw_usage: false });
  publish(SETTINGS, { backend_id: 'p_climate' });
  await until('the verdicts', () => verdicts.length === 3);
  await scene.pass('members');
  expect([verdicts.map(({ success }) => success), slurm.writes(), resource.limits]).toEqual([
    [true, true, false],
    [],
    { cpu: 10 },
  ]);
});

test('a message in hand when the agent is killed is applied after the restart', async () => {
  const { scene, agent, verdicts, publish } = await listening();
  slurm.injectFault({ action: 'kill-parent-before', match: 'modify' });
  publish(SETTINGS);
  expect([(await agent.ended).signal, verdicts]).toEqual(['SIGKILL', []]);
  scene.start(['-m', 'event_process']);
  await until('the verdict', () => verdicts.length === 1);
  expect([verdicts[0].success, await accountRow(), resets()]).toEqual([true, APPLIED, 1]);
});

test('a message that is delivered again does not reset usage a second time', async () => {
  const { scene, agent, verdicts, publish } = await listening();
  const fault = scene.waldur.inject({ path: /report-command-result/, times: 1 }, { kind: 'hang' });
  publish(SETTINGS);
  await until('the first verdict', () => fault.hits === 1);
  await agent.stop('SIGKILL');
  scene.start(['-m', 'event_process']);
  await until('the second verdict', () => verdicts.length === 1);
  expect([verdicts[0].success, resets()]).toEqual([true, 1]);
});

test('an outage of slurmdbd is reported, and the message is applied once it is over', async () => {
  const { verdicts, publish } = await listening();
  await slurm.stopSlurmdbd();
  publish(SETTINGS);
  await until('the first verdict', () => verdicts.length === 1);
  await slurm.startSlurmdbd();
  await until('the second verdict', () => verdicts.length === 2, 120_000);
  expect([verdicts.map(({ success }) => success), await accountRow()]).toEqual([
    [false, true],
    APPLIED,
  ]);
});
