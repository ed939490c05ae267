import { createHash } from 'node:crypto';
import { z } from 'zod';
import { Uuid } from '../waldur/fields.js';

const Amounts = z.record(z.string(), z.number().min(0)).nullish();

const Content = z.object({
  action: z.literal('apply_periodic_settings'),
  backend_id: z.string().min(1),
  timestamp: z.string().nullish(),
  settings: z.object({
    fairshare: z.number().min(0).nullish(),
    limit_type: z.string().nullish(),
    grp_tres_mins: Amounts,
    max_tres_mins: Amounts,
    grp_tres: Amounts,
    reset_raw_usage: z.boolean().nullish(),
  }),
});

/** Unlike a hint, this carries values that cannot be read from Waldur afterwards. */
export interface PeriodicCommand {
  readonly kind: 'periodic-limits';
  /** The same for a message that is delivered again. */
  readonly id: string;
  readonly resourceUuid: string;
  /** Without it, as from older servers, no verdict can be reported. */
  readonly policyUuid: string | undefined;
  /** An error where the content is invalid, which still gets its verdict. */
  readonly request: PeriodicContent | Error;
}

interface PeriodicContent {
  readonly backendId: string;
  readonly fairshare: number | undefined;
  readonly limitType: string | undefined;
  readonly limits: Readonly<Record<string, number>>;
  readonly resetId: string | undefined;
}

export const PeriodicLimitsEvent = z
  .looseObject({ resource_uuid: Uuid, policy_uuid: Uuid.nullish() })
  .transform((body): PeriodicCommand => {
    const { resource_uuid: resourceUuid, policy_uuid: policyUuid } = body;
    const { data, error } = Content.safeParse(body);
    // Without a timestamp, the first message of the next period could equal this one.
    const sentAt = data?.timestamp ?? new Date().toISOString().slice(0, 'YYYY-MM-DD'.length);
    const id = digest([resourceUuid, sentAt, data?.settings ?? body]);
    const fields = error?.issues.map((issue) => issue.path.join('.')).join(', ') ?? '';
    const request = data ? toContent(data, id) : new Error(`The message has an invalid ${fields}.`);
    return {
      kind: 'periodic-limits',
      id,
      resourceUuid,
      policyUuid: policyUuid ?? undefined,
      request,
    };
  });

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);
}

function toContent(
  { backend_id: backendId, settings }: z.infer<typeof Content>,
  id: string,
): PeriodicContent {
  const { fairshare, limit_type: limitType, reset_raw_usage: resets } = settings;
  const byType = new Map([
    ['GrpTRESMins', settings.grp_tres_mins],
    ['MaxTRESMins', settings.max_tres_mins],
    ['GrpTRES', settings.grp_tres],
  ]);
  const given = [byType.get(limitType ?? ''), ...byType.values()];
  return {
    backendId,
    // Waldur sends 0 for "leave it".
    fairshare: fairshare && fairshare >= 1 ? Math.trunc(fairshare) : undefined,
    limitType: limitType ?? undefined,
    limits: given.find((limits) => limits && Object.keys(limits).length > 0) ?? {},
    resetId: resets ? id : undefined,
  };
}
