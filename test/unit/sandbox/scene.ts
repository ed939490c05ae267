import axios from 'axios';
import { onTestFinished } from 'vitest';
import { type SandboxOptions, startSandbox } from '../../../src/sandbox/index.js';
import { startWaldur } from '../../support/waldur.js';

/** A plain HTTP client that returns every status instead of throwing. */
export function clientFor(waldur, authorization: string) {
  return axios.create({
    baseURL: `${waldur.url}/api/`,
    headers: { Authorization: authorization },
    validateStatus: null,
    proxy: false,
    timeout: 20_000,
  });
}

/** A sandbox with one resource. `checked: false` is for tests that break the contract on purpose. */
export async function setScene({
  checked = true,
  ...options
}: SandboxOptions & { checked?: boolean } = {}) {
  const waldur = await (checked ? startWaldur : startSandbox)(options);
  onTestFinished(() => waldur.stop());
  const offering = waldur.addOffering({
    components: [
      { type: 'cpu' },
      { type: 'gpu', billingType: 'usage' },
      { type: 'fee', billingType: 'fixed' },
    ],
    partitions: ['batch'],
  });
  const project = waldur.addProject();
  return {
    waldur,
    offering,
    project,
    resource: waldur.addResource({ offering, project, limits: { cpu: 10 } }),
    staff: clientFor(waldur, `Token ${waldur.tokens.staff}`),
    owner: clientFor(waldur, `Token ${waldur.tokens.owner}`),
    manager: clientFor(waldur, `Token ${waldur.tokens.manager}`),
  };
}
