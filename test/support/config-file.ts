import { writeFileSync } from 'node:fs';
import { stringify } from 'yaml';

export const limitComponent = (extra = {}) => ({
  label: 'Component',
  measured_unit: 'hours',
  accounting_type: 'limit',
  ...extra,
});

/** One offering's entry, with one backend for all three jobs. */
export function offeringEntry(waldur, offering, backend: string, overrides = {}) {
  return {
    name: offering.name,
    waldur_api_url: `${waldur.url}/api/`,
    waldur_api_token: waldur.tokens.owner,
    waldur_offering_uuid: offering.uuid,
    backend_type: backend,
    order_processing_backend: backend,
    membership_sync_backend: backend,
    reporting_backend: backend,
    ...overrides,
  };
}

export function eventKeys(rabbit) {
  return {
    stomp_enabled: true,
    websocket_use_tls: false,
    stomp_ws_host: '127.0.0.1',
    stomp_ws_port: rabbit.webStompPort,
    stomp_ws_path: rabbit.webStompPath,
  };
}

export function writeConfig(path: string, config) {
  writeFileSync(path, stringify(config, { version: '1.1' }), { mode: 0o600 });
  return path;
}
