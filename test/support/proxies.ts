import { once } from 'node:events';
import { createServer as createHttpServer, request } from 'node:http';
import { connect, createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { generate } from 'selfsigned';
import { onTestFinished } from 'vitest';

/** A name that only these proxies resolve, always to loopback. Reaching it proves they were used. */
export const BEHIND_PROXY = 'behind-proxy.invalid';

export async function selfSigned() {
  const altNames = [
    { type: 7, ip: '127.0.0.1' },
    { type: 2, value: BEHIND_PROXY },
  ];
  const pair = await generate([{ name: 'commonName', value: 'test' }], {
    keySize: 2048,
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames }],
  });
  return { key: pair.private, cert: pair.cert };
}

/** Serves on loopback until the test ends, and gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

function tunnel(client, port, greeting = '') {
  const upstream = connect(Number(port), '127.0.0.1', () => {
    client.write(greeting);
    client.pipe(upstream).pipe(client);
  });
  upstream.on('error', () => client.destroy());
  client.on('error', () => {}).on('close', () => upstream.destroy());
}

export async function startHttpProxy() {
  const server = createHttpServer((incoming, answer) => {
    const { port, pathname, search } = new URL(incoming.url);
    const { method, headers } = incoming;
    const options = { host: '127.0.0.1', port, path: pathname + search, method, headers };
    incoming.pipe(request(options, (up) => up.pipe(answer.writeHead(up.statusCode, up.headers))));
  });
  server.on('connect', ({ url }, client) =>
    tunnel(client, url.split(':')[1], 'HTTP/1.1 200 OK\r\n\r\n'),
  );
  return `http://127.0.0.1:${await listen(server)}`;
}

export async function startSocksProxy() {
  const server = createServer((client) => {
    client.once('data', () => {
      client.write(Buffer.from([5, 0]));
      client.once('data', (wish) => {
        tunnel(
          client,
          wish.readUInt16BE(wish.length - 2),
          Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]),
        );
      });
    });
  });
  return `socks5://127.0.0.1:${await listen(server)}`;
}

/** Puts TLS in front of a local port, as Waldur's reverse proxy does for the broker. */
export function startTlsFront(tls, port) {
  return listen(createTlsServer(tls, (client) => tunnel(client, port)));
}
