/** Takes one allocation through its whole life with the built agent and a simulated Waldur. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs, styleText } from 'node:util';
import { startSandbox } from '../../src/sandbox/index.js';
import { privateFolders, runAgent, startAgent } from '../support/agent.js';
import { limitComponent, offeringEntry, writeConfig } from '../support/config-file.js';
import { until } from '../support/slurm-processes.js';
import { fileSite, slurmSite } from './sites.js';

const STEP_TIMEOUT_MS = 20_000;

function say(who, text, colour = 'cyan') {
  console.log(`${styleText(colour, who.padEnd(8))} ${text}`);
}

async function tell(site, waldur, folder) {
  const offering = waldur.addOffering();
  const project = waldur.addProject({ name: 'Climate' });
  const [stayer, leaver] = site.users.map((username) =>
    waldur.addMember({ offering, project, username }),
  );
  const entry = offeringEntry(waldur, offering, site.backend, {
    ...site.keys,
    backend_settings: { allocation_prefix: 'a_', ...site.settings },
    backend_components: { cpu: limitComponent({ unit_factor: 60 }) },
  });
  const config = ['-c', writeConfig(join(folder, 'config.yaml'), { offerings: [entry] })];
  const env = { ...site.env, ...privateFolders(folder) };
  const agents = site.modes.map((mode) => startAgent(['--mode', mode, ...config], { env }));

  /** Says what happened in Waldur, waits for the agent to act, and shows the result. */
  async function step(event, action: RegExp) {
    say('Waldur', event);
    const hasActed = () => agents.some((agent) => agent.said(action).length > 0);
    await until(`the agent to log ${action}`, hasActed, STEP_TIMEOUT_MS).catch((error) => {
      throw new Error(`${error.message}:\n${agents.map((agent) => agent.output.stdout).join('')}`);
    });
    say(site.label, await site.describe('a_ocean'), 'green');
  }

  const { resource } = waldur.orderCreate({
    offering,
    project,
    name: 'Ocean',
    limits: { cpu: 100 },
  });
  await step(`project Climate (${site.users.join(', ')}) orders 100 CPU-hours`, /finish Create/);

  say(site.label, await site.compute(resource.backendId, stayer.username), 'green');
  const report = await runAgent(['--mode', 'report', '--once', ...config], { env });
  if (report.code !== 0) throw new Error(`The report failed:\n${report.stdout}`);
  say(
    'Waldur',
    `shows ${waldur.usageOf(resource).users[stayer.username].cpu} CPU-hours used by ${stayer.username}`,
  );

  waldur.orderUpdate(resource, { cpu: 250 });
  await step('the limit is raised to 250 CPU-hours', /finish Update/);
  waldur.revokeRole(project, leaver.user);
  await step(`${leaver.username} leaves the project`, /remove member/);
  waldur.pause(resource);
  await step('the resource is paused', /-> paused/);
  waldur.orderTerminate(resource);
  await step('the resource is terminated', /finish Terminate/);
  say(
    'Waldur',
    `orders: ${resource.orders.map(({ type, state }) => `${type} ${state}`).join(', ')}`,
  );
  await Promise.all(agents.map((agent) => agent.stop()));
}

async function main() {
  const { values } = parseArgs({ options: { slurm: { type: 'boolean' } } });
  const folder = mkdtempSync(join(tmpdir(), 'agent-demo-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const site = await (values.slurm ? slurmSite() : fileSite(folder));
  const waldur = await startSandbox({ broker: site.broker });
  console.log(`The agent is real and Waldur is simulated; ${site.intro}.\n`);
  try {
    await tell(site, waldur, folder);
  } finally {
    await waldur.stop();
    await site.stop();
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
