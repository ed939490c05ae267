/** How one site turns resources into entries, whether they are served or written to files. */
export interface Conventions {
  readonly fileSystem: string;
  /** For each terabyte. */
  readonly inodes: { readonly base: number; readonly soft: number; readonly hard: number };
  /** Who the tenant is. Below it come the next two of provider, customer, project and resource. */
  readonly hierarchy: 'provider' | 'customer';
  /** Ignore the owners that a resource's metadata names. */
  readonly ignoresGivenItems: boolean;
  /** Make up the ids and addresses that are not known. */
  readonly isDevelopment: boolean;
  /** By offering slug: another name that the top directory of its paths may have. */
  readonly systemNames: ReadonlyMap<string, string>;
}

export const DEFAULTS = { fileSystem: 'lustre', base: 1_000_000, soft: 1.33, hard: 2 };
