import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';

export const IS_LIVE = process.env.WALDUR_E2E_TESTS === 'true';
export const PATIENCE_MS = IS_LIVE ? 120_000 : 30_000;
const PAUSE_MS = IS_LIVE ? 1000 : 50;
const FINAL_STATES = ['done', 'erred', 'canceled', 'rejected'];

/** What the people on the two sides do to move an order on from each state. */
const NEXT_ACTION = {
  'pending-consumer': 'approve_by_consumer',
  'pending-provider': 'approve_by_provider',
  executing: 'set_state_done',
};

export const hex = (uuid: string) => uuid.replaceAll('-', '').toLowerCase();
export const dashed = (uuid: string) =>
  hex(uuid).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
export const isOpen = (order) => !FINAL_STATES.includes(order.state);

/** Reads until the answer will do. Unlike `until`, it is gentle on a server and stops at an error. */
export async function waitFor(what: string, read, willDo) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const answer = await read();
    if (await willDo(answer)) return answer;
    if (Date.now() > deadline)
      throw new Error(`Gave up waiting for ${what}: it is ${answer.state}`);
    await sleep(PAUSE_MS);
  }
}

/** A staff member's view of one Waldur. It shares no code with the agent's own client. */
export function restClient(url: string, token: string, agent) {
  const root = url.replace(/(\/api)?\/*$/, '');
  const http = axios.create({
    httpAgent: agent,
    httpsAgent: agent,
    proxy: false,
    maxRedirects: 0,
    timeout: 60_000,
    validateStatus: null,
  });

  /** The error of axios holds the token, and a failed test would print it. */
  const send = (request) =>
    http.request(request).catch(({ message }) => {
      throw new Error(`${request.method} ${request.url}: ${message}`);
    });

  async function call(method, path, data = undefined) {
    const headers = { Authorization: `${token.startsWith('w_') ? 'Bearer' : 'Token'} ${token}` };
    const answer = await send({ method, url: `${root}/api/${path}`, headers, data });
    if (answer.status < 300) return answer.data;
    const text = JSON.stringify(answer.data).slice(0, 300);
    const error = new Error(`${method} ${path} answered ${answer.status}: ${text}`);
    throw Object.assign(error, { status: answer.status });
  }

  const get = (path) => call('GET', path);
  const post = (path, data = {}) => call('POST', path, data);
  const list = (path, query) =>
    get(`${path}?${new URLSearchParams({ ...query, page_size: '100' })}`);
  const order = (uuid) => get(`marketplace-orders/${hex(uuid)}/`);
  const resource = (uuid) => get(`marketplace-resources/${hex(uuid)}/`);
  const ordersOf = (uuid) =>
    list('marketplace-orders/', { resource_uuid: hex(uuid), o: 'created' });

  /** The server may have moved the order meanwhile (409), or fail now and then (500). */
  async function advance({ uuid, state }) {
    if (!NEXT_ACTION[state]) return;
    await post(`marketplace-orders/${uuid}/${NEXT_ACTION[state]}/`).catch((error) => {
      if (![409, 500].includes(error.status)) throw error;
    });
  }

  /** Approves and finishes an order, as its provider would. */
  function finish(uuid) {
    return waitFor(
      `order ${uuid} to end`,
      () => order(uuid),
      async (seen) => {
        await advance(seen);
        return !isOpen(seen);
      },
    );
  }

  /** Terminates a resource from any state, with no agent's help. */
  async function retire(uuid) {
    for (const open of (await ordersOf(uuid)).filter(isOpen)) await finish(open.uuid);
    if ((await resource(uuid)).state === 'Terminated') return;
    await finish((await post(`marketplace-resources/${hex(uuid)}/terminate/`)).order_uuid);
    await waitFor(
      `resource ${uuid} to go`,
      () => resource(uuid),
      ({ state }) => state === 'Terminated',
    );
  }

  const remove = (path) => call('DELETE', path);
  return {
    root,
    send,
    get,
    post,
    remove,
    list,
    order,
    resource,
    ordersOf,
    advance,
    finish,
    retire,
  };
}
