import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { validate } from 'dockerfile-utils';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { ROOT, startAgent } from '../support/agent.js';
import { createScene } from '../support/scene.js';
import { scratchFolder } from '../support/scratch.js';
import { run, until } from '../support/slurm-processes.js';

const read = (path) => readFileSync(ROOT + path, 'utf8');
const { bin } = JSON.parse(read('package.json'));

describe('systemd', () => {
  test('the unit passes systemd-analyze without a word', () => {
    const unit = join(scratchFolder(), 'waldur-site-agent@all.service');
    const text = read('systemd/waldur-site-agent@.service');
    writeFileSync(
      unit,
      text.replace(/(?<=ExecStart=)\S+/, (name) => ROOT + bin[name]),
    );
    const { status, stdout, stderr } = spawnSync(
      'systemd-analyze',
      ['verify', '--recursive-errors=no', unit],
      {
        encoding: 'utf8',
        timeout: 60_000,
      },
    );
    expect([status, stdout + stderr]).toEqual([0, '']);
  });

  test('the agent reports that it is ready, and feeds the watchdog', async () => {
    const scene = await createScene();
    const socket = join(scene.folder, 'notify');
    // Node has no Unix datagram sockets, and every Debian has Perl.
    const receive =
      'socket(S, AF_UNIX, SOCK_DGRAM, 0); bind(S, pack_sockaddr_un(shift)); $| = 1; print "$m\\n" while defined recv(S, $m, 999, 0)';
    const systemd = spawn('perl', ['-MSocket', '-e', receive, socket]);
    onTestFinished(() => void systemd.kill());
    let heard = '';
    systemd.stdout.on('data', (data) => (heard += data));
    await until('the socket', () => existsSync(socket));

    scene.start(['-m', 'report'], { NOTIFY_SOCKET: socket, WATCHDOG_USEC: '1000000' });
    await until('two pings', () => heard.split('WATCHDOG=1').length > 2);
    expect(heard).toContain('READY=1');
  });
});

describe('Prometheus', () => {
  const RULES = `${ROOT}examples/prometheus/alerts.yaml`;

  test('the metrics are well formed, and the rules use only those that exist', async () => {
    const scene = await createScene({ rabbit: { webStompPort: 1, webStompPath: '/ws' } });
    const agent = scene.start(['-m', 'all', '--listen', '0']);
    await agent.waitForLog(/Listening/);
    const metrics = await (
      await fetch(
        `http://${agent
          .said(/Listening/)[0]
          .event.split(' ')
          .at(-1)}/metrics`,
      )
    ).text();

    await run('promtool', ['check', 'metrics'], { input: metrics });
    const used = readFileSync(RULES, 'utf8').match(/waldur_site_agent_\w+/g);
    expect(used.filter((name) => !metrics.includes(`\n${name}{`))).toEqual([]);
  });

  test('an overdue pass fires its alert after three periods, and not before', async () => {
    const labels = '{offering="Cluster",agent_job="orders"}';
    const fired = {
      exp_labels: { offering: 'Cluster', agent_job: 'orders', severity: 'critical' },
      exp_annotations: { summary: 'Cluster has had no good pass over orders for three periods' },
    };
    const cases = {
      interval: '1m',
      input_series: [
        { series: `waldur_site_agent_last_success_timestamp_seconds${labels}`, values: '0x60' },
        { series: `waldur_site_agent_period_seconds${labels}`, values: '300x60' },
      ],
      alert_rule_test: [
        { alertname: 'WaldurAgentPassOverdue', eval_time: '29m', exp_alerts: [] },
        { alertname: 'WaldurAgentPassOverdue', eval_time: '32m', exp_alerts: [fired] },
      ],
    };
    const path = join(scratchFolder(), 'cases.yaml');
    writeFileSync(path, stringify({ rule_files: [RULES], tests: [cases] }));
    expect(await run('promtool', ['check', 'rules', '--lint-fatal', RULES])).toContain('SUCCESS');
    expect(await run('promtool', ['test', 'rules', path])).toContain('SUCCESS');
  });
});

describe('Docker, without an engine', () => {
  const dockerfile = read('docker/Dockerfile');

  test('the Dockerfile is valid, not root, and copies only what its context holds', () => {
    expect(validate(dockerfile)).toEqual([]);
    expect(dockerfile).toMatch(/^USER [1-9]/m);
    const sources = [...dockerfile.matchAll(/^COPY (?!--from)(.*) \S+$/gm)].flatMap(([, list]) =>
      list.split(' '),
    );
    const included = read('docker/Dockerfile.dockerignore').match(/(?<=^!).*/gm);
    expect([sources, sources.filter((path) => !existsSync(ROOT + path))]).toEqual([included, []]);
  });

  test("the compose file's command starts an agent that the health check finds alive", async () => {
    const scene = await createScene();
    const { command } = parse(read('docker/compose.yaml')).services.agent;
    const local = { '/etc/waldur-site-agent/config.yaml': scene.configPath, '0.0.0.0:9464': '0' };
    const agent = startAgent(
      command.map((word) => local[word] ?? word),
      { env: scene.env },
    );
    onTestFinished(() => agent.stop());
    await agent.waitForLog(/Running agent .* all mode/);

    const [probe, ...flags] = JSON.parse(/^HEALTHCHECK .* CMD (.*)$/m.exec(dockerfile)[1]);
    expect(await until('the probe', () => run(ROOT + bin[probe], flags, { env: scene.env }))).toBe(
      'alive\n',
    );
  });
});
