import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from '../../support/proxies.js';

const pick = (headers, names) =>
  Object.fromEntries(names.filter((name) => headers[name]).map((name) => [name, headers[name]]));

/** A loopback proxy for one Waldur that answers 500 to the first `set_state_done` of each order. */
export async function startFlakyFront(waldur) {
  const refused = new Set<string>();

  async function forward(incoming, outgoing) {
    const body = await buffer(incoming);
    if (incoming.url.endsWith('/set_state_done/') && !refused.has(incoming.url)) {
      refused.add(incoming.url);
      return void outgoing.writeHead(500).end();
    }
    const answer = await waldur.send({
      method: incoming.method,
      url: `${waldur.root}${incoming.url}`,
      headers: pick(incoming.headers, ['authorization', 'accept', 'content-type']),
      data: body.length > 0 ? body : undefined,
      responseType: 'arraybuffer',
    });
    const headers = pick(answer.headers, ['content-type', 'date', 'link', 'x-result-count']);
    if (headers.link) headers.link = headers.link.replaceAll(waldur.root, url);
    outgoing.writeHead(answer.status, headers).end(answer.data);
  }

  const server = createServer((incoming, outgoing) =>
    forward(incoming, outgoing).catch(() => outgoing.destroy()),
  );
  const url = `http://127.0.0.1:${await listen(server)}`;
  return { url, refused };
}

/** What a Waldur with no route to its broker does: it serves its home page. Gives the port. */
export function startMissingBroker() {
  return listen(createServer((_incoming, outgoing) => outgoing.end('<!doctype html>')));
}
