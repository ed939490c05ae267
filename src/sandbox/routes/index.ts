import type { Routes } from '../http/route.js';
import { accountRoutes } from './accounts.js';
import { agentReportRoutes } from './agent-reports.js';
import { componentRoutes } from './components.js';
import { consumerActionRoutes } from './consumer-actions.js';
import { contextRoutes } from './context.js';
import { identityRoutes } from './identities.js';
import { identityBridgeRoutes } from './identity-bridge.js';
import { importRoutes } from './imports.js';
import { offeringUserRoutes } from './offering-users.js';
import { offeringRoutes } from './offerings.js';
import { orderRoutes } from './orders.js';
import { projectRoleRoutes } from './project-roles.js';
import { projectRoutes } from './projects.js';
import { queueRoutes } from './queues.js';
import { resourceActionRoutes } from './resource-actions.js';
import { resourceRoutes } from './resources.js';
import { teamRoutes } from './teams.js';
import { usageListRoutes } from './usage-lists.js';
import { usageTotalRoutes } from './usage-totals.js';
import { usageUserRoutes } from './usage-users.js';
import { userLimitRoutes } from './user-limits.js';
import { userRoutes } from './users.js';

/** To add endpoints, write a file that exports its routes and list it here. */
export const ROUTES: Routes = {
  ...accountRoutes,
  ...agentReportRoutes,
  ...componentRoutes,
  ...consumerActionRoutes,
  ...contextRoutes,
  ...identityBridgeRoutes,
  ...identityRoutes,
  ...importRoutes,
  ...offeringUserRoutes,
  ...offeringRoutes,
  ...orderRoutes,
  ...projectRoleRoutes,
  ...projectRoutes,
  ...queueRoutes,
  ...resourceActionRoutes,
  ...resourceRoutes,
  ...teamRoutes,
  ...usageListRoutes,
  ...usageTotalRoutes,
  ...usageUserRoutes,
  ...userLimitRoutes,
  ...userRoutes,
};
