import { dashed } from 'waldur-site-agent/sdk';
import type { Callbacks } from './entry.js';
import { statusOf, type StorageResource } from './resource.js';

/** Where the provisioner tells Waldur what it has done about the order in progress. */
export function callbacksOf(resource: StorageResource): Callbacks {
  const { url = '', state } = resource.order_in_progress ?? {};
  const order = url.replace(/\/*$/, '/');
  const [, root] = /^(.+)\/marketplace-orders\/[^/]+\/$/.exec(order) ?? [];
  if (root === undefined) return {};
  const own = `${root}/marketplace-provider-resources/${dashed(resource.uuid)}/`;
  return {
    ...(state === 'pending-provider' && {
      approve_by_provider_url: `${order}approve_by_provider/`,
      reject_by_provider_url: `${order}reject_by_provider/`,
      set_state_done_url: `${order}set_state_done/`,
      update_resource_options_url: `${own}update_options_direct/`,
    }),
    ...(state === 'executing' && {
      set_state_done_url: `${order}set_state_done/`,
      set_state_erred_url: `${order}set_state_erred/`,
    }),
    set_backend_id_url: `${own}set_backend_id/`,
    ...(!['active', 'removed'].includes(statusOf(resource)) && {
      set_state_ok_url: `${own}set_state_ok/`,
    }),
  };
}
