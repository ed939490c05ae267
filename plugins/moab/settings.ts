import { commonSettings, essential, z } from 'waldur-site-agent/sdk';

/** The one component. A Waldur unit of it is a MAM credit. */
export const DEPOSIT = 'deposit';

const UNUSED = 'Accepted so that existing files load. It has no effect.';

export const settingsSchema = commonSettings.extend({
  deposit_on_update: essential(
    z
      .enum(['increase', 'full'])
      .default('increase')
      .describe(
        'What a raised limit deposits: with `increase`, going from 100 to 150 deposits 50. ' +
          'With `full` it deposits 150 as a top-up, and an order that lowers the limit is erred.',
      ),
  ),
  default_account: z.string().nullish().describe(UNUSED),
  enable_user_homedir_account_creation: z.boolean().nullish().describe(UNUSED),
});

export type Settings = z.infer<typeof settingsSchema>;
