import { list } from '../http/listing.js';
import type { Handler, Routes } from '../http/route.js';
import { offeringsInUse } from '../model/access.js';
import type { Account, JsonObject } from '../model/records.js';
import type { World } from '../model/world.js';
import { projectFields, stampFields } from './fields.js';
import { findOffering } from './offerings.js';

function commonFields(account: Account): JsonObject {
  return {
    ...projectFields(account.project),
    project: account.project.uuid,
    username: account.username,
    state: account.state,
    error_message: '',
    error_traceback: '',
  };
}

const RENDERERS: Record<Account['kind'], (world: World, account: Account) => JsonObject> = {
  service_account: (world, account) => ({
    ...stampFields(world, 'marketplace-project-service-accounts', account),
    ...commonFields(account),
    customer_abbreviation: '',
    token: null,
    expires_at: null,
  }),
  course_account: (world, account) => ({
    ...stampFields(world, 'marketplace-course-accounts', account),
    ...commonFields(account),
    user_uuid: account.uuid,
    project_slug: account.project.slug,
    project_start_date: null,
    project_end_date: account.project.endDate,
  }),
};

function listAccounts(kind: Account['kind']): Handler {
  return (call) => {
    const offering = findOffering(call);
    const accounts = [...call.world.accounts.values()].filter(
      (account) => account.kind === kind && offeringsInUse(account.project).includes(offering),
    );
    return list(call, accounts, { render: RENDERERS[kind], ignoresField: true });
  };
}

export const accountRoutes: Routes = {
  'GET marketplace-provider-offerings/{uuid}/list_project_service_accounts/':
    listAccounts('service_account'),
  'GET marketplace-provider-offerings/{uuid}/list_course_accounts/': listAccounts('course_account'),
};
