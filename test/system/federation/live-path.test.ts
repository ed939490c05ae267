import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { cleanEnvironment, ROOT } from '../../support/agent.js';
import { createFederation } from '../../support/federation.js';
import { IS_LIVE } from './rest.js';

/** Two Waldurs as a live run finds them: staff tokens, and on B an offering with no agent. */
async function createLiveLookalike() {
  const federation = await createFederation({
    token: 'staff',
    target: { type: 'Marketplace.Basic' },
  });
  const settings = {
    ...federation.entry.backend_settings,
    target_api_token: federation.b.tokens.staff,
  };
  federation.configure({ backend_settings: settings });
  return federation;
}

/** Runs the scenarios whose names match in a process that has only the three variables to go by. */
async function runHarness({ configPath, project, folder }, names: string) {
  const reportPath = join(folder, 'report.md');
  const args = ['run', 'test/system/federation/scenarios', '--testNamePattern', names];
  const child = spawn(process.execPath, [`${ROOT}node_modules/vitest/vitest.mjs`, ...args], {
    cwd: ROOT,
    env: {
      ...cleanEnvironment(),
      WALDUR_E2E_TESTS: 'true',
      WALDUR_E2E_CONFIG: configPath,
      WALDUR_E2E_PROJECT_A_UUID: project.uuid,
      WALDUR_E2E_REPORT: reportPath,
    },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  onTestFinished(() => void child.kill());
  const [[code], ...streams] = await Promise.all([
    once(child, 'close'),
    text(child.stdout),
    text(child.stderr),
  ]);
  const output = streams.join('');
  expect(output).toContain(`The report is in ${reportPath}`);
  return { code, output, report: readFileSync(reportPath, 'utf8') };
}

const statesOn = ({ world }) => [...world.resources.values()].map(({ state }) => state);

test.skipIf(IS_LIVE)(
  'a live run reports each scenario and cleans up, also after a failure',
  async () => {
    const federation = await createLiveLookalike();
    const { waldur, b, target, consumer } = federation;
    const bystander = b.addResource({
      offering: target,
      project: b.addProject({ customer: consumer.customer }),
    });
    // The first scenario to get this far fails, with an order open on each side.
    b.inject({ path: /approve_by_provider/, times: 1 }, { kind: 'status', status: 403 });

    const { code, output, report } = await runHarness(federation, String.raw`^(2|5|8)\. `);
    expect(code, output).toBe(1);
    expect(
      report.match(/^## .*/gm).map((line) => line.replace(/ [a-z].*:/, '')),
      output,
    ).toEqual(['## 2. FAILED', '## 5. skipped', '## 8. passed']);
    expect(report).toMatch(/Error: .*approve_by_provider\/ answered 403/);
    expect(statesOn(waldur)).toEqual(['Terminated', 'Terminated']);
    expect(statesOn(b)).toEqual(['OK', 'Terminated', 'Terminated']);
    expect([...b.world.projects.keys()]).toEqual([bystander.project.uuid]);
    for (const token of [waldur.tokens.staff, b.tokens.staff])
      expect(output + report).not.toContain(token);
  },
);
