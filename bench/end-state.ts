import assert from 'node:assert/strict';
import { accountsOf, teamOf } from './workload.js';

const MOST_SHOWN = 10;

/** Slurm shortens round amounts of memory, as in 12000G or 22.50T. */
const inMegabytes = (row) =>
  row.replace(
    /mem=([\d.]+)([MGTP])/,
    (_, amount, unit) => `mem=${amount * 1024 ** 'MGTP'.indexOf(unit)}`,
  );

function wantedRows(resource) {
  const { customer, project, allocation, limits } = accountsOf(resource);
  const qos = resource.paused ? 'paused' : 'normal';
  const organisation = `${customer}||root|normal|`;
  // An organisation's account outlives its allocations.
  if (resource.state === 'Terminated') return [organisation];
  return [
    organisation,
    `${project}||${customer}|normal|`,
    `${allocation}||${project}|${qos}|${limits}`,
    ...teamOf(resource).flatMap((user) => [
      `${allocation}|${user}||${qos}|`,
      `root|${user}||normal|`,
    ]),
  ];
}

/** Slurm must hold just the accounts, members, QoS and limits that Waldur asks for. */
export async function checkTree(slurm, resources) {
  const wanted = new Set(resources.flatMap(wantedRows));
  const format = 'format=Account,User,ParentName,QOS,GrpTRESMins';
  const rows = await slurm.sacctmgr('show', 'assoc', format);
  // Root is everyone's default account, where those who have left may stay.
  const found = new Set(
    rows.map(inMegabytes).filter((row) => wanted.has(row) || !row.startsWith('root|')),
  );
  const onlyIn = (these, those) => [...these].filter((row) => !those.has(row)).slice(0, MOST_SHOWN);
  assert.deepEqual(
    { missing: onlyIn(wanted, found), unwanted: onlyIn(found, wanted) },
    { missing: [], unwanted: [] },
  );
}

export async function checkAllocations({ slurm, resources }) {
  for (const resource of resources) {
    for (const { type, state, errorMessage } of resource.orders) {
      assert.equal(
        state,
        'done',
        `A ${type} order of ${resource.name} is ${state} ${errorMessage}`,
      );
    }
    if (resource.state === 'Terminated') continue;
    assert.deepEqual([resource.state, resource.backendId], ['OK', accountsOf(resource).allocation]);
  }
  await checkTree(slurm, resources);
}
