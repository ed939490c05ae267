import { readdirSync, readFileSync } from 'node:fs';
import type { ClientRequest, Agent as HttpAgent } from 'node:http';
import { delimiter, join } from 'node:path';
import { createSecureContext, type ConnectionOptions } from 'node:tls';
import { ProxyAgent } from 'proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';

export interface NetworkSettings {
  /** Empty means that `HTTPS_PROXY` and its relatives decide. */
  readonly proxy: string;
  readonly verifyTls: boolean;
}

/** One pool of kept-alive connections that applies the proxy and TLS settings to all it carries. */
export class NetworkAgent extends ProxyAgent {
  readonly #tls: ConnectionOptions;

  constructor({ proxy, verifyTls }: NetworkSettings) {
    super({ keepAlive: true, getProxyForUrl: (url) => proxyFor(url, proxy) });
    this.#tls = { rejectUnauthorized: verifyTls, ...trustedAuthorities() };
  }

  override async connect(
    request: ClientRequest,
    options: Parameters<ProxyAgent['connect']>[1],
  ): Promise<HttpAgent> {
    // A tunnel takes its TLS settings from these options and not from the agent's own.
    const route = await super.connect(request, Object.assign(options, this.#tls));
    // Plain HTTP through a proxy needs the whole URL, which is sent only on a new connection.
    if (!options.secureEndpoint && route !== this.httpAgent) request.shouldKeepAlive = false;
    return route;
  }
}

function proxyFor(url: string, configured: string): string {
  const proxy = configured || getProxyForUrl(url.replace(/^ws/, 'http'));
  // Let the proxy resolve names: a login node behind one often cannot.
  return proxy.replace(/^socks5:/, 'socks5h:');
}

/** Node ignores OpenSSL's two variables, which is how sites name their own authority. */
function trustedAuthorities(): ConnectionOptions {
  const { SSL_CERT_FILE: file, SSL_CERT_DIR: folders } = process.env;
  const paths = file ? [file] : (folders ? folders.split(delimiter) : []).flatMap(certificatesIn);
  if (paths.length === 0) return {};
  return { secureContext: createSecureContext({ ca: paths.map((path) => readFileSync(path)) }) };
}

function certificatesIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => /^[0-9a-f]{8}\.\d+$/.test(name))
    .map((name) => join(folder, name));
}
