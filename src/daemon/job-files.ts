import { createHash } from 'node:crypto';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import type { Job } from '../config/backends.js';
import type { OfferingConfig } from '../config/offering.js';
import type { Host } from './host.js';
import { JobStatus } from './job-status.js';

/** How other commands reach the agent that does one job of one offering: by small runtime files. */
export class JobFiles {
  readonly lockName: string;

  constructor(
    private readonly host: Host,
    offering: OfferingConfig,
    job: Job,
  ) {
    // A staging Waldur that is a copy of production has the same UUIDs.
    const { host: server } = new URL(offering.waldur_api_url);
    const serverId = createHash('sha256').update(server).digest('hex').slice(0, 8);
    this.lockName = `${serverId}-${offering.uuid}-${job}`;
  }

  #path(ending: string): string {
    return join(this.host.runtimeFolder(), `${encodeURIComponent(this.lockName)}.${ending}`);
  }

  async writeStatus(status: JobStatus): Promise<void> {
    await writeFileAtomic(this.#path('json'), JSON.stringify(status), {
      mode: 0o600,
      fsync: false,
    });
  }

  /** Missing if no agent has done this job since the host started. */
  async readStatus(): Promise<JobStatus | undefined> {
    try {
      return JobStatus.parse(JSON.parse(await readFile(this.#path('json'), 'utf8')));
    } catch {
      return undefined;
    }
  }

  isRunning(): Promise<boolean> {
    return this.host.locks.isClaimed(this.lockName);
  }

  async askForRelease(): Promise<void> {
    await writeFile(this.#path('release'), '', { mode: 0o600 });
  }

  /** True once for each request. */
  takeReleaseRequest(): Promise<boolean> {
    return rm(this.#path('release')).then(
      () => true,
      () => false,
    );
  }
}
