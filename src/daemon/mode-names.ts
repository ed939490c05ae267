/** Apart from what the modes do, so that parsing flags loads nothing else. */
export const MODES = [
  'order_process',
  'membership_sync',
  'report',
  'event_process',
  'all',
] as const;
export type Mode = (typeof MODES)[number];
