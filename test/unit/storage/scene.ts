import { afterAll, beforeEach, onTestFinished } from 'vitest';
import { setStorageSite, startProxy } from '../../support/storage.js';
import { startWaldur } from '../../support/waldur.js';

/** One site for a whole file. Each test finds it without resources or faults. */
export async function shareSite() {
  const site = await setStorageSite(await startWaldur());
  const { waldur, hpcUsers } = site;
  beforeEach(() => {
    waldur.world.resources.clear();
    waldur.clearFaults();
    waldur.requests.length = 0;
    waldur.settings.latencyMs = 0;
    Object.assign(hpcUsers.state, { lookups: [], failing: undefined });
  });
  afterAll(() => site.stop());
  return site;
}

export async function shareProxy(site) {
  const proxy = await startProxy(site);
  afterAll(() => proxy.stop());
  return proxy;
}

/** For a test that needs settings of its own. */
export async function ownProxy(site, env = {}) {
  const proxy = await startProxy(site, env);
  onTestFinished(() => proxy.stop());
  return proxy;
}
