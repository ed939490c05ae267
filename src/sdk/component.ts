import type { Decimal } from 'decimal.js';

/** Something that an offering limits or bills, such as CPU hours. */
export interface Component<Options = unknown> {
  /** Its key in Waldur and in `backend_components`. */
  readonly type: string;
  /** False for one that only Waldur has, and `backend_components` does not name. */
  readonly isConfigured: boolean;
  /** `one` is prepaid. */
  readonly accounting: 'usage' | 'limit' | 'one';
  /** Backend units in one Waldur unit. */
  readonly unitFactor: Decimal;
  /** The fixed limit of a `usage` component, in Waldur's units. */
  readonly limit: number | undefined;
  /** `target_components`: the factor for each backend component. Empty when it is not mapped. */
  readonly targets: ReadonlyMap<string, Decimal>;
  /** The keys that the plugin's `component` schema adds. */
  readonly options: Options;
}
