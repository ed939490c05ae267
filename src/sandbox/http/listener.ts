import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Socket } from 'node:net';

const HOST = '127.0.0.1';

export interface TlsOptions {
  key: string | Buffer;
  cert: string | Buffer;
}

/** A loopback port that can be closed, with all its connections, and opened again. */
export class Listener {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private port = 0;

  constructor(
    private readonly tls: TlsOptions | undefined,
    onRequest: RequestListener,
    onConnection: () => void,
  ) {
    this.server = tls ? createSecureServer(tls, onRequest) : createServer(onRequest);
    // Closing idle connections would race with clients, and fail a request that no test asked to.
    this.server.keepAliveTimeout = 0;
    this.server.on('connection', (socket: Socket) => {
      onConnection();
      this.sockets.add(socket);
      socket.on('close', () => this.sockets.delete(socket));
    });
  }

  get url(): string {
    return `${this.tls ? 'https' : 'http'}://${HOST}:${this.port}`;
  }

  async open(): Promise<void> {
    if (this.server.listening) return;
    await once(this.server.listen(this.port, HOST), 'listening');
    const address = this.server.address();
    if (address && typeof address === 'object') this.port = address.port;
  }

  async close(): Promise<void> {
    if (!this.server.listening) return;
    const closed = once(this.server.close(), 'close');
    for (const socket of this.sockets) socket.destroy();
    await closed;
  }
}
