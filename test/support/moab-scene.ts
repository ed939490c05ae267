import { delimiter } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { limitComponent } from './config-file.js';
import { startMoab } from './moab.js';
import { createScene } from './scene.js';

/** A scene whose backend is a simulated MAM, for passes in this process and for the command. */
export async function createMoabScene({ quirks = {}, settings = {}, ...options } = {}) {
  const moab = await startMoab(quirks);
  vi.stubEnv('PATH', `${moab.binPath}${delimiter}${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const scene = await createScene({
    components: { deposit: limitComponent() },
    keys: {
      backend_type: 'moab',
      order_processing_backend: 'moab',
      membership_sync_backend: 'moab',
      reporting_backend: 'moab',
      backend_settings: { allocation_prefix: 'a_', project_prefix: 'p_', ...settings },
    },
    ...options,
  });
  const settle = async (order) => {
    await scene.pass('orders');
    return order;
  };
  return {
    ...scene,
    moab,
    settle,
    open: (extra = {}) => scene.provision({ limits: { deposit: 100 }, ...extra }),
    setLimit: (resource, deposit) => settle(scene.waldur.orderUpdate(resource, { deposit })),
    balance: () => moab.balance('a_alloc'),
    users: () => moab.snapshot().accounts.a_alloc?.users,
  };
}
