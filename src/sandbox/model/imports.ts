import { announce } from '../messaging/announce.js';
import type { ImportRequest, Offering } from './records.js';
import { store, type World } from './world.js';

export function requestImport(world: World, offering: Offering): ImportRequest {
  const request = store(world.importRequests, {
    ...world.stamp(),
    offering,
    state: 'Sent',
    started: null,
    finished: null,
    errorMessage: '',
    errorTraceback: '',
  });
  announce(world, offering, 'importable_resources', {
    backend_resource_request_uuid: request.uuid,
  });
  return request;
}
