import { once } from 'node:events';
import { WebSocket } from 'ws';
import type { BrokerAddress } from './connection.js';

const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Resolves if STOMP is spoken there. It does not log in, which would need a registration. */
export async function probeBroker({ url, agent }: BrokerAddress): Promise<void> {
  const socket = new WebSocket(url, ['v12.stomp'], {
    agent,
    handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
  });
  await once(socket, 'open');
  socket.terminate();
}
