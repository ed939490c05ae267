import { z } from 'zod';
import { type Answer, CREATED, OK } from '../http/messages.js';
import { refusal, requirePermission } from '../http/refusal.js';
import { type Call, newer, parseBody, referenced, type Routes, uuidField } from '../http/route.js';
import { provides } from '../model/access.js';

const commandResult = z.object({
  resource_uuid: uuidField,
  success: z.boolean(),
  error_message: z.string().default(''),
  commands_executed: z.array(z.string()).default([]),
  mode: z.enum(['production', 'emulator']).default('production'),
});

const logBatch = z.array(
  z.object({
    agent_identity_uuid: uuidField,
    timestamp: z.number(),
    level: z.enum(['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL']),
    message: z.string().min(1),
    module: z.string().min(1).max(255),
  }),
);

function reportCommandResult(call: Call): Answer {
  const { world, uuid: policyUuid } = call;
  const offering = [...world.offerings.values()].find((row) => row.policyUuid === policyUuid);
  if (!offering || !provides(call.user, offering)) {
    throw refusal(404, 'Not found.');
  }
  const body = parseBody(call, commandResult);
  world.commandResults.push({
    policyUuid,
    resource: referenced(world.resources, 'resource_uuid', body.resource_uuid),
    success: body.success,
    errorMessage: body.error_message,
    commandsExecuted: body.commands_executed,
    mode: body.mode,
  });
  return OK;
}

function shipLogs(call: Call): Answer {
  const { world, user } = call;
  const entries = parseBody(call, logBatch).map(({ agent_identity_uuid: uuid, ...entry }) => {
    const identity = referenced(world.identities, 'agent_identity_uuid', uuid);
    requirePermission(provides(user, identity.offering));
    return { identity, ...entry };
  });
  world.shippedLogs.push(...entries);
  return CREATED;
}

export const agentReportRoutes: Routes = {
  'POST marketplace-slurm-periodic-usage-policies/{uuid}/report-command-result/':
    reportCommandResult,
  'POST marketplace-site-agent-logs/': newer(shipLogs),
};
