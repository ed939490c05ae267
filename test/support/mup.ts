import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const CREDENTIALS = { username: 'agent', password: 'mup-s3cret' };
const NOT_FOUND = [404, { detail: 'Not found.' }];
const found = (row) => (row ? [200, row] : NOT_FOUND);

/** Each route gives a status and a body. */
function routesOf({ projects, allocations, users, requests, members, usage }, quirks) {
  let lastId = 0;
  const add = (rows, row) => rows[rows.push({ ...row, id: ++lastId }) - 1];
  const byId = (rows, id) => rows.find((row) => row.id === Number(id));
  const within = (rows, project) => rows.filter((row) => row.project === Number(project));
  const change = (row, fields) => found(row && Object.assign(row, fields));
  const userBy = (key, value) => users.find((user) => user[key] === value);
  const addUser = (body) => add(users, { ...body, user_ssh_keys: [] });

  function showMember({ id, active, user_id: userId }) {
    const { username, email } = byId(users, userId);
    return quirks.nestsMembers
      ? { id, active, member: { username, email } }
      : { id, active, username, email };
  }

  const routes = {
    'GET research-fields/list/': () => [200, [1, 2, 7].map((id) => ({ id, name: `Field ${id}` }))],
    'GET projects/by-grant/*': (_, grant) =>
      found(projects.find((one) => one.grant_number === grant)),
    'GET projects/view/*': (_, id) => found(byId(projects, id)),
    'POST projects/add/': (body) =>
      userBy('email', body.pi)
        ? [201, add(projects, { ...body, active: false })]
        : [400, { pi: [`${body.pi} is not a user`] }],
    'PUT projects/*/activate': (_, id) => change(byId(projects, id), { active: true }),
    'PUT projects/*/deactivate': (_, id) => change(byId(projects, id), { active: false }),
    'GET projects/allocations/*': (_, name) =>
      found(allocations.find((one) => one.identifier === name)),
    'POST projects/*/allocations/add': (body) => {
      if (body.type === quirks.refusedType || !Number.isInteger(body.size))
        return [400, { type: ['Invalid.'] }];
      const identifier = quirks.renames ? `f2026${lastId + 1}x` : body.identifier;
      return [201, add(allocations, { ...body, identifier })];
    },
    'GET projects/*/allocations/list': (_, project) => [200, within(allocations, project)],
    'GET projects/*/allocations/view/*': (_, project, id) =>
      found(byId(within(allocations, project), id)),
    'PUT projects/*/allocations/edit/*': (body, project, id) => {
      if (
        ['type', 'identifier', 'size', 'used', 'active', 'project'].some((key) => !(key in body))
      ) {
        return [400, { detail: 'The whole allocation is required.' }];
      }
      return change(byId(within(allocations, project), id), {
        ...body,
        ...(quirks.staysActive && { active: true }),
      });
    },
    'GET projects/*/allocations/*/usage': (_, project, id) => {
      const row = byId(within(allocations, project), id);
      return found(row && { total: row.used, users: usage[id] ?? {}, unit: 'node.hour' });
    },
    'GET projects/*/members/list': (_, project) => [200, within(members, project).map(showMember)],
    'POST projects/*/members/add': (body, project) => {
      if (!byId(users, body.user_id)) return NOT_FOUND;
      if (within(members, project).some((one) => one.user_id === body.user_id)) {
        return [400, { detail: `${body.email} is already a member` }];
      }
      return [201, add(members, { ...body, project: Number(project) })];
    },
    'PUT projects/*/members/*/toggle-status': (body, project, id) => {
      const row = byId(within(members, project), id);
      return change(row, { active: quirks.flips ? !row?.active : body.active });
    },
    'GET user/by-username/*': (_, name) => found(userBy('username', name)),
    'GET user/by-email/*': (_, email) => found(userBy('email', email)),
    'GET user/view/*': (_, id) => found(byId(users, id)),
    'GET user/request/list/': () => [200, requests.map(({ id, email }) => ({ id, email }))],
    'POST user/': (body) => {
      if (Object.entries(body).some(([key, value]) => value === null && key !== 'last_login'))
        return [500, {}];
      return [201, { id: (quirks.needsApproval ? add(requests, body) : addUser(body)).id }];
    },
    'POST user/*/myaccessid': ({ myaccessid }, id) => {
      byId(users, id).user_ssh_keys.push({
        label: 'MyAccessID',
        key: myaccessid,
        user: Number(id),
      });
      return [204];
    },
  };
  return { routes, addUser };
}

/**
 * A simulated MUP, which takes duplicates without complaint. Its `quirks` can be changed at any
 * time: `renames`, `flips`, `needsApproval`, `nestsMembers`, `staysActive` and `refusedType`.
 */
export async function startMup(quirks = {}) {
  const data = { projects: [], allocations: [], users: [], requests: [], members: [], usage: {} };
  const { routes, addUser } = routesOf(data, quirks);
  const authorization = `Basic ${btoa(`${CREDENTIALS.username}:${CREDENTIALS.password}`)}`;
  const calls = [];
  let faults = [];
  let isDown = false;

  function answer(call, body) {
    for (const [pattern, handle] of Object.entries(routes)) {
      const match = new RegExp(`^${pattern.replaceAll('*', '([^/]+)')}$`).exec(call);
      if (match) return handle(body, ...match.slice(1).map(decodeURIComponent));
    }
    return NOT_FOUND;
  }

  const server = createServer(async (request, response) => {
    const sent = await text(request).catch(() => undefined);
    if (isDown || sent === undefined) return void response.destroy();
    const reply = ([status, body]) => void response.writeHead(status).end(JSON.stringify(body));
    if (request.headers.authorization !== authorization) return reply([401, {}]);
    const call = `${request.method} ${request.url.replace(/^\/api\//, '')}`;
    calls.push(call);
    const fault = faults.find(({ when }) => when(call));
    faults = faults.filter((one) => one !== fault);
    if (fault?.status) return reply([fault.status, { detail: `Cannot take ${sent}` }]);
    const result = answer(call, sent && JSON.parse(sent));
    return fault ? void response.destroy() : reply(result);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const named = (identifier) => data.allocations.find((one) => one.identifier === identifier);

  return {
    settings: { api_url: `http://127.0.0.1:${server.address().port}`, ...CREDENTIALS },
    data,
    quirks,
    calls,
    addUser,
    approveRequests: () => data.requests.splice(0).forEach(addUser),
    /** The next call that matches gets this status. Without one it is carried out, unanswered. */
    failOnce(match, status = undefined) {
      faults.push({ when: match instanceof RegExp ? (call) => match.test(call) : match, status });
    },
    goDown: () => void (isDown = true),
    comeBack: () => void (isDown = false),
    lose(identifier) {
      data.allocations.splice(
        0,
        Infinity,
        ...data.allocations.filter((one) => one !== named(identifier)),
      );
    },
    /** Adds to the usage, in MUP's units. */
    charge(identifier, user, amount) {
      const allocation = named(identifier);
      const byUser = (data.usage[allocation.id] ??= {});
      byUser[user] = (byUser[user] ?? 0) + amount;
      allocation.used += amount;
    },
    activeMembers: () =>
      data.members
        .filter(({ active }) => active)
        .map((one) => data.users.find(({ id }) => id === one.user_id).username)
        .sort(),
    snapshot() {
      const { projects, allocations, users, members } = data;
      return structuredClone({ projects, allocations, users, members });
    },
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
