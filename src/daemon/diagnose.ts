import { BACKEND_KEYS, JOBS, type BackendConfig } from '../config/backends.js';
import { probeBroker } from '../events/probe.js';
import { apiToken } from '../events/queues.js';
import { Ledger } from '../reconcile/ledger.js';
import { isProviderToken } from '../reconcile/provider-token.js';
import { asError, failed, ok, warning, type Finding } from '../sdk/index.js';
import { hasStatus } from '../waldur/errors.js';
import type { OfferingRow } from '../waldur/offerings.js';
import { listOpenOrders } from '../waldur/orders.js';
import { getCaller } from '../waldur/people.js';
import type { Site } from './site.js';
import { brokerUrl } from './subscription.js';

const MAX_CLOCK_SKEW_SECONDS = 60;

/** Checks all that an offering needs, and writes nothing. */
export async function* diagnose(site: Site): AsyncGenerator<Finding> {
  const signIn = await checkToken(site);
  yield signIn;
  if (signIn.status === 'failed') return;
  yield checkClock(site);

  const offering = await site.refreshOffering().catch(asError);
  if (offering instanceof Error) {
    const advice = "Check waldur_offering_uuid, and that the token's user manages the offering.";
    yield failed('Offering', offering.message, advice);
    return;
  }
  yield await checkRights(site, offering);
  yield* checkComponents(site, offering);
  if (site.config.stomp_enabled) yield await checkBroker(site);
  yield* checkBackends(site);
}

async function checkToken({ waldur }: Site): Promise<Finding> {
  try {
    await getCaller(waldur);
    return ok('Waldur', 'it answers and accepts the token');
  } catch (error) {
    const advice = hasStatus(error, 401, 403)
      ? 'The token is wrong or has expired. Put a current one in waldur_api_token.'
      : 'Check waldur_api_url, global_proxy, verify_ssl and any OIDC keys.';
    return failed('Waldur', asError(error).message, advice);
  }
}

function checkClock({ waldur }: Site): Finding {
  const skew = Math.round(Math.abs(waldur.serverTime().getTime() - Date.now()) / 1000);
  if (skew <= MAX_CLOCK_SKEW_SECONDS) return ok('Clock', "it agrees with Waldur's");
  const advice = 'Synchronise both hosts with NTP; the clock decides the billing month.';
  return failed('Clock', `it is ${skew} s away from Waldur's`, advice);
}

async function checkRights(site: Site, offering: OfferingRow): Promise<Finding> {
  const { waldur, rights } = site;
  try {
    const { length } = await listOpenOrders(waldur, offering.uuid);
    if (
      await isProviderToken({ waldur, rights, providerUuid: () => site.findProvider(offering) })
    ) {
      return ok('Rights', `the token is a provider's, and sees ${length} open order(s)`);
    }
    return warning(
      'Rights',
      'the token cannot approve orders, write limits or metadata, or report past months',
      "For all of these, use the token of an owner of the provider's organisation.",
    );
  } catch (error) {
    return failed(
      'Rights',
      asError(error).message,
      "Give the token's user a role in the offering or its provider.",
    );
  }
}

function checkComponents({ config }: Site, offering: OfferingRow): Finding[] {
  return Object.entries(config.backend_components).map(
    ([type, { accounting_type: accounting }]) => {
      const subject = `Component ${type}`;
      const advice = 'Run `agent load-components`, or correct backend_components.';
      const billing = offering.components.find((one) => one.type === type)?.billing_type;
      if (billing === undefined) return failed(subject, 'the offering in Waldur lacks it', advice);
      if (billing === accounting) return ok(subject, `Waldur bills it as ${billing}`);
      const detail = `Waldur bills it as ${billing}, but the file says ${accounting}`;
      return warning(subject, detail, advice);
    },
  );
}

async function checkBroker(site: Site): Promise<Finding> {
  const url = brokerUrl(site.config);
  try {
    if (!site.config.stomp_single_queue) await apiToken(site);
    await probeBroker({ url, agent: site.waldur.agent });
    return ok('Broker', `${url} speaks STOMP`);
  } catch (error) {
    const advice = `Check that ${url} is right: stomp_ws_host, stomp_ws_port, stomp_ws_path, websocket_use_tls.`;
    return failed('Broker', asError(error).message, advice);
  }
}

async function* checkBackends(site: Site): AsyncGenerator<Finding> {
  const checked = new Set<BackendConfig | Error>();
  for (const job of JOBS) {
    const config = site.config.backends[job];
    if (!config || checked.has(config)) continue;
    checked.add(config);
    try {
      const { backend } = await site.open(job, new Ledger(site.log, 'command'));
      yield* (await backend.diagnostics?.check()) ?? [];
    } catch (error) {
      yield failed(
        BACKEND_KEYS[job],
        asError(error).message,
        'Correct the file; `agent validate` gives the line.',
      );
    }
  }
}
