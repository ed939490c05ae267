import { expect, test } from 'vitest';
import { dutiesOf } from '../../../src/daemon/modes.js';
import { brokerUrl } from '../../../src/daemon/subscription.js';

const backends = { orders: {}, members: {}, usage: {} };

test.each([
  [{ stomp_enabled: false }, ['orders', 'members', 'usage', '']],
  [{ stomp_enabled: true }, ['', '', 'usage', 'orders,members']],
  [
    { stomp_enabled: true, stomp_membership_sync_enabled: false },
    ['', 'members', 'usage', 'orders'],
  ],
  [{ stomp_enabled: false, stomp_membership_sync_enabled: true }, ['orders', '', 'usage', '']],
  [{ stomp_enabled: true, backends: { members: {} } }, ['', '', '', 'members']],
])('with %o each job belongs to one mode', (keys, expected) => {
  const jobsIn = (mode) =>
    dutiesOf({ backends, ...keys }, mode)
      .map(({ job }) => job)
      .join();
  expect(['order_process', 'membership_sync', 'report', 'event_process'].map(jobsIn)).toEqual(
    expected,
  );
});

test.each([
  [{ stomp_enabled: true }, [true, true, false]],
  [{ stomp_enabled: true, stomp_membership_sync_enabled: false }, [true, false, false]],
  [{ stomp_enabled: false, stomp_membership_sync_enabled: true }, [false, false, false]],
])('with %o the mode all does every job, by events where they are on', (keys, byEvents) => {
  expect(dutiesOf({ backends, ...keys }, 'all').map((duty) => duty.byEvents)).toEqual(byEvents);
});

test.each([
  [{ websocket_use_tls: true, verify_ssl: false }, 'wss://waldur.example.org:443/rmqws-stomp'],
  [{ websocket_use_tls: false, verify_ssl: true }, 'ws://waldur.example.org:80/rmqws-stomp'],
  [{ stomp_ws_host: 'mq', stomp_ws_port: 15674, stomp_ws_path: 'ws' }, 'ws://mq:15674/ws'],
])('the broker of %o is %s', (keys, url) => {
  expect(brokerUrl({ waldur_api_url: 'https://waldur.example.org:8443/api/', ...keys })).toBe(url);
});
