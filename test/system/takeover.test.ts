import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { createScene, monthId } from '../support/scene.js';
import { fakeHost } from '../support/slurm-host.js';
import { startSlurm } from '../support/slurm.js';

let slurm;
beforeAll(async () => void (slurm = await startSlurm()));
beforeEach(() => slurm.reset());
afterAll(() => slurm?.stop());

const [NOW, LAST] = [monthId(), monthId(1)];

/** A cluster and a Waldur as the Python agent leaves them: ben has left, and both months are billed. */
async function inherited(options = {}) {
  for (const command of [
    'add account c_uni description=uni organization=c_uni parent=root',
    'add account p_climate description=Climate organization=p_climate parent=c_uni',
    'add account a_alloc description=alloc organization=p_climate parent=p_climate',
    'modify account a_alloc set GrpTRESMins=cpu=600000,mem=1228800',
    ...['ann', 'ben', 'cat'].map(
      (user) => `add user ${user} account=a_alloc DefaultAccount=root Share=parent`,
    ),
    'remove user where name=ben and account=a_alloc',
    'add qos paused',
    'modify account a_alloc set qos=paused',
    'modify account a_alloc set qos=normal',
  ]) {
    await slurm.sacctmgr(...command.split(' '));
  }
  const scene = await createScene({
    slurm,
    settings: { default_account: 'root', qos_paused: 'paused' },
    ...options,
  });
  const { waldur, offering, project } = scene;
  const resource = waldur.addResource({
    offering,
    project,
    name: 'alloc',
    backendId: 'a_alloc',
    limits: { cpu: 10, mem: 20 },
  });
  resource.backendMetadata = { qos: 'normal' };
  const [ann] = ['ann', 'cat'].map((name) => scene.member(name));

  // Half an hour on each side of the month's edge, and a job of 0.125 k-hours that was billed 0.12.
  const edge = Date.parse(`${NOW}-01T00:00:00Z`);
  const minutes = (count) => new Date(edge + count * 60_000);
  await slurm.insertJobs([
    {
      account: 'a_alloc',
      user: 'ann',
      start: minutes(-30),
      end: minutes(30),
      tres: { cpu: 6000, mem: 12288 },
    },
    {
      account: 'a_alloc',
      user: 'cat',
      start: minutes(-600),
      end: minutes(-540),
      tres: { cpu: 125, mem: 1536 },
    },
  ]);
  waldur.seedUsage(resource, {
    month: LAST,
    type: 'cpu',
    amount: 3.12,
    users: { ann: 3, cat: 0.12 },
  });
  waldur.seedUsage(resource, {
    month: LAST,
    type: 'mem',
    amount: 7.5,
    users: { ann: 6, cat: 1.5 },
  });
  waldur.seedUsage(resource, { month: NOW, type: 'cpu', amount: 3, users: { ann: 3 } });
  waldur.seedUsage(resource, { month: NOW, type: 'mem', amount: 6, users: { ann: 6 } });
  slurm.clearCalls();
  return { ...scene, resource, ann };
}

test('the first passes change nothing on the cluster and no figure in Waldur', async () => {
  const scene = await inherited();
  for (const mode of ['order_process', 'membership_sync', 'report']) {
    const { code, stdout } = await scene.run(['--once', '-m', mode]);
    expect(code, stdout).toBe(0);
  }
  expect([slurm.writes(), scene.writes()]).toEqual([[], []]);
  expect(slurm.calls().filter(([program]) => program === 'sacct')).toHaveLength(2);
  expect(await slurm.associations()).toEqual([
    'a_alloc|ann|||normal|||parent',
    'a_alloc|cat|||normal|||parent',
    'a_alloc||p_climate||normal|cpu=600000,mem=1200G||1',
    'c_uni||root||normal|||1',
    'p_climate||c_uni||normal|||1',
    'root|ann|||normal|||parent',
    'root|ben|||normal|||parent',
    'root|cat|||normal|||parent',
    'root|root|||normal|||1',
    'root||||normal|||1',
  ]);
});

test("a member's own limit reaches their association, and goes again", async () => {
  const scene = await inherited();
  const rowOfAnn = async () => (await slurm.associations())[0];
  scene.waldur.setUserLimits(scene.resource, scene.ann, { cpu: 2 });
  await scene.pass('members');
  expect([await rowOfAnn(), (await scene.pass('members')).changes]).toEqual([
    'a_alloc|ann|||normal||cpu=120000|parent',
    0,
  ]);
  scene.waldur.setUserLimits(scene.resource, scene.ann, {});
  await scene.pass('members');
  expect(await rowOfAnn()).toBe('a_alloc|ann|||normal|||parent');
});

test('an import request is found by polling, and offers only unknown allocations', async () => {
  const scene = await inherited({ keys: { resource_import_enabled: true } });
  await slurm.sacctmgr(
    'add',
    'account',
    'old',
    'organization=p_climate',
    'parent=p_climate',
    'GrpTRESMins=cpu=120000',
  );
  const request = scene.waldur.requestImport(scene.offering);
  expect([(await scene.run(['--once'])).code, request.state]).toEqual([0, 'Done']);
  expect([...scene.waldur.world.backendResources.values()]).toMatchObject([
    { backendId: 'old', backendMetadata: { limits: { cpu: 2 } } },
  ]);
});

describe('the old commands', () => {
  test('waldur_sync_resource_limits copies limits and touches no member', async () => {
    const scene = await inherited();
    await slurm.sacctmgr('modify', 'account', 'a_alloc', 'set', 'GrpTRESMins=cpu=900000');
    scene.member('dan');
    expect((await scene.run(['waldur_sync_resource_limits'])).code).toBe(0);
    expect([scene.resource.limits, slurm.writes()]).toEqual([{ cpu: 15, mem: 20 }, []]);
  });

  test('waldur_site_diagnose_slurm_account prints fixes that work', async () => {
    const scene = await inherited();
    const diagnose = async (account) => {
      const { code, stdout } = await scene.run([
        'waldur_site_diagnose_slurm_account',
        account,
        '--json',
      ]);
      return { code, ...JSON.parse(stdout) };
    };
    scene.resource.limits = { cpu: 11, mem: 20 };
    scene.waldur.pause(scene.resource);
    const { code, status, fixes } = await diagnose('a_alloc');
    expect([code, status, fixes.length, slurm.writes(), scene.writes()]).toEqual([
      1,
      'mismatch',
      2,
      [],
      [],
    ]);

    for (const fix of fixes) await slurm.sacctmgr(...fix.split(' ').slice(2));
    scene.waldur.addResource({
      offering: scene.offering,
      project: scene.project,
      backendId: 'lost',
    });
    expect(await Promise.all(['a_alloc', 'lost', 'nobody'].map(diagnose))).toMatchObject([
      { code: 0, status: 'ok' },
      { code: 1, status: 'missing' },
      { code: 1, status: 'unknown' },
    ]);
  });

  test('waldur_site_create_homedirs serves active users, and fails if one home does', async () => {
    const scene = await inherited();
    scene.member('dan', { isRestricted: true });
    const host = fakeHost(['ann', 'cat', 'dan']);
    host.install('mkhomedir_helper', `[ "$1" != cat ] && mkdir -p '${host.homes}'/"$1"`);
    const { code, said } = await scene.run(['waldur_site_create_homedirs']);
    expect([code, readdirSync(host.homes), said(/No home directory for cat/).length]).toEqual([
      1,
      ['ann'],
      1,
    ]);
  });

  test('waldur_site_diagnostics checks the cluster too', async () => {
    const scene = await inherited();
    expect((await scene.run(['waldur_site_diagnostics'])).code).toBe(0);
    await slurm.sacctmgr('remove', 'qos', 'paused');
    expect(await scene.run(['waldur_site_diagnostics'])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/failed .*paused/),
    });
  });
});
