import type { Routes } from '../http/route.js';
import { accountRoutes } from './accounts.js';
import { agentReportRoutes } from './agent-reports.js';
import { componentRoutes } from './components.js';
import { contextRoutes } from './context.js';
import { identityRoutes } from './identities.js';
import { importRoutes } from './imports.js';
import { offeringUserRoutes } from './offering-users.js';
import { offeringRoutes } from './offerings.js';
import { orderRoutes } from './orders.js';
import { queueRoutes } from './queues.js';
import { resourceActionRoutes } from './resource-actions.js';
import { resourceRoutes } from './resources.js';
import { teamRoutes } from './teams.js';
import { usageListRoutes } from './usage-lists.js';
import { usageTotalRoutes } from './usage-totals.js';
import { usageUserRoutes } from './usage-users.js';
import { userLimitRoutes } from './user-limits.js';

/** To add endpoints, write a file that exports its routes and list it here. */
export const ROUTES: Routes = {
  ...accountRoutes,
  ...agentReportRoutes,
  ...componentRoutes,
  ...contextRoutes,
  ...identityRoutes,
  ...importRoutes,
  ...offeringUserRoutes,
  ...offeringRoutes,
  ...orderRoutes,
  ...queueRoutes,
  ...resourceActionRoutes,
  ...resourceRoutes,
  ...teamRoutes,
  ...usageListRoutes,
  ...usageTotalRoutes,
  ...usageUserRoutes,
  ...userLimitRoutes,
};
