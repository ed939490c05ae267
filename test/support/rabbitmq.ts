import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';

const SERVER = '/usr/lib/rabbitmq/bin/rabbitmq-server';
const HOST = '127.0.0.1';
const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 20_000;
const STATISTICS_INTERVAL_MS = 100;

/** All are held open together, so that no port is given twice. */
async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function writeConfiguration(folder, ports, { username, password }) {
  const settings = {
    'listeners.tcp': 'none',
    'stomp.listeners.tcp': 'none',
    'web_stomp.tcp.ip': HOST,
    'web_stomp.tcp.port': ports.webStomp,
    'management.tcp.ip': HOST,
    'management.tcp.port': ports.management,
    default_user: username,
    default_pass: password,
    // Without the collector and its caches, the API shows what the queues last reported.
    'management_agent.disable_metrics_collector': true,
    'management.enable_queue_totals': true,
    collect_statistics_interval: STATISTICS_INTERVAL_MS,
    'log.console': true,
    'log.console.level': 'warning',
    'log.file': false,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}\n`);
  writeFileSync(join(folder, 'rabbitmq.conf'), lines.join(''));
  writeFileSync(join(folder, 'enabled_plugins'), '[rabbitmq_management,rabbitmq_web_stomp].\n');
}

/** Points everything that RabbitMQ would take from the system at the private folder. */
function environmentFor(folder, ports) {
  return {
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    // Erlang makes its cookie here.
    HOME: folder,
    ERL_EPMD_ADDRESS: HOST,
    ERL_EPMD_PORT: String(ports.epmd),
    ERL_CRASH_DUMP_SECONDS: '0',
    // These also reach the short-lived node that RabbitMQ starts while it boots.
    ERL_AFLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}',
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '+sbwt none +sbwtdcpu none +sbwtdio none',
    RABBITMQ_SCHEDULER_BIND_TYPE: 'u',
    RABBITMQ_NODENAME: `private-${ports.distribution}@localhost`,
    RABBITMQ_DIST_PORT: String(ports.distribution),
    RABBITMQ_CONF_ENV_FILE: join(folder, 'rabbitmq-env.conf'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_CONFIG_FILES: join(folder, 'conf.d'),
    RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'enabled_plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: join(folder, 'log'),
    // Makes the start script become the Erlang process, so that signals reach the broker itself.
    RUNNING_UNDER_SYSTEMD: 'true',
  };
}

function isRunning(child: ChildProcess) {
  return child.pid !== undefined && child.exitCode === null && child.signalCode === null;
}

async function end(child: ChildProcess | undefined, signal: NodeJS.Signals) {
  if (!child || !isRunning(child)) return;
  const exited = once(child, 'exit');
  const impatience = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
  child.kill(signal);
  child.kill('SIGCONT');
  await exited;
  clearTimeout(impatience);
}

export type RabbitMq = Awaited<ReturnType<typeof startRabbitMq>>;

/** Starts a RabbitMQ of its own on loopback, with web-stomp and the management API. */
export async function startRabbitMq() {
  const folder = mkdtempSync(join(tmpdir(), 'rabbitmq-'));
  const [epmdPort, distribution, management, webStomp] = await freePorts(4);
  const ports = { epmd: epmdPort, distribution, management, webStomp };
  const auth = { username: 'waldur', password: `p${randomBytes(16).toString('hex')}` };
  const broker = { managementUrl: `http://${HOST}:${management}`, ...auth };
  const api = axios.create({
    baseURL: `${broker.managementUrl}/api/`,
    auth,
    headers: { Connection: 'close' },
    proxy: false,
    timeout: 10_000,
  });
  writeConfiguration(folder, ports, auth);

  let output = '';
  /** The kernel kills the child when this process dies, however that happens. */
  function launch(...command: string[]) {
    const child = spawn('setpriv', ['--pdeathsig', 'KILL', ...command], {
      cwd: folder,
      env: environmentFor(folder, ports),
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const record = (text) => (output = `${output}${text}`.slice(-8000));
    child.stdout.on('data', record);
    child.stderr.on('data', record);
    child.on('error', record);
    return child;
  }

  const epmd = launch('epmd');
  let server: ChildProcess | undefined;

  async function boot() {
    server = launch(SERVER);
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (isRunning(server) && Date.now() < deadline) {
      const check = await api.get(`health/checks/port-listener/${webStomp}`).catch(() => undefined);
      // The listeners of an earlier run stay on record, so the port itself is tried too.
      if (check && (await answersHttp(webStomp))) return;
      await sleep(200);
    }
    await stop();
    throw new Error(`RabbitMQ did not start:\n${output}`);
  }

  function cleanUp() {
    server?.kill('SIGKILL');
    epmd.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }

  async function stop() {
    await Promise.all([end(server, 'SIGKILL'), end(epmd, 'SIGKILL')]);
    process.off('exit', cleanUp);
    cleanUp();
  }

  process.on('exit', cleanUp);
  await boot();
  return {
    broker,
    webStompPort: webStomp,
    webStompPath: '/ws',
    stop,
    /** Keeps logins, queues and messages. `whileDown` runs between the stop and the start. */
    async restart(whileDown?: () => unknown) {
      await end(server, 'SIGTERM');
      await whileDown?.();
      await boot();
    },
    /** Connections stay open but fall silent. */
    freeze: () => void server?.kill('SIGSTOP'),
    thaw: () => void server?.kill('SIGCONT'),
    /** The STOMP connections, without those that the management API opens to publish. */
    async connections(): Promise<{ user: string; vhost: string }[]> {
      const { data } = await api.get('connections');
      return data
        .filter(({ user }) => user !== auth.username)
        .map(({ user, vhost }) => ({ user, vhost }));
    },
    async queueDepth(
      vhost: string,
      queue: string,
    ): Promise<{ ready: number; unacknowledged: number }> {
      await sleep(3 * STATISTICS_INTERVAL_MS);
      // Only the list carries the totals.
      const { data } = await api.get(`queues/${vhost}`);
      const row = data.find(({ name }) => name === queue);
      if (!row) throw new Error(`There is no queue ${queue} in ${vhost}.`);
      return { ready: row.messages_ready, unacknowledged: row.messages_unacknowledged };
    },
  };
}

async function answersHttp(port: number) {
  const options = {
    proxy: false as const,
    timeout: 2000,
    validateStatus: null,
    headers: { Connection: 'close' },
  };
  return axios.get(`http://${HOST}:${port}/ws`, options).then(
    () => true,
    () => false,
  );
}
