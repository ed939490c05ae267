import { onTestFinished } from 'vitest';
import { limitComponent } from './config-file.js';
import { startMup } from './mup.js';
import { createScene } from './scene.js';

const COMPONENTS = {
  cpu: limitComponent(),
  gpu: limitComponent({ unit_factor: 4, mup_allocation_type: 'Deucalion gpu' }),
};
const JOBS = [
  'backend_type',
  'order_processing_backend',
  'membership_sync_backend',
  'reporting_backend',
];

/** A scene on MUP whose project has a grant and, unless `pi` is false, the manager `pi`. */
export async function createMupScene({ quirks = {}, pi = true, ...options } = {}) {
  const mup = await startMup({ ...quirks });
  onTestFinished(() => mup.stop());
  const scene = await createScene({
    components: COMPONENTS,
    ...options,
    keys: {
      ...Object.fromEntries(JOBS.map((job) => [job, 'mup'])),
      backend_settings: { ...mup.settings, ...options.settings },
    },
  });
  scene.project.name = 'EHPC / 2026 A#07 / Ocean';

  function member(username, { person, ...extra } = {}) {
    const user = scene.waldur.addUser({
      username: `cuid-${username}`,
      email: `${username}@example.org`,
      ...person,
    });
    return scene.member(username, { user, ...extra });
  }
  if (pi) member('pi', { role: 'PROJECT.MANAGER' });
  return {
    ...scene,
    mup,
    member,
    order: (extra = {}) => scene.order({ limits: { cpu: 10, gpu: 5 }, ...extra }),
    column: (key) => mup.data.allocations.map((allocation) => allocation[key]),
  };
}
