import { JobFiles } from '../../daemon/job-files.js';
import { CommandFailure, EXIT } from '../exit.js';
import type { ConfigOptions } from '../options.js';
import { startUp } from '../startup.js';

/** Asks each running agent to let through the removals that it holds now. */
export async function allowRemovals(options: ConfigOptions): Promise<number> {
  const { config, host } = await startUp(options, { output: 'stderr', isReported: false });
  const running = [];
  for (const offering of config.offerings) {
    const files = new JobFiles(host, offering, 'members');
    if (await files.isRunning()) running.push({ name: host.presentable(offering.name), files });
  }
  if (running.length === 0) {
    throw new CommandFailure(
      'No agent is syncing members here. Use: agent --mode all --once --allow-removals',
    );
  }
  for (const { name, files } of running) {
    const held = (await files.readStatus())?.heldRemovals ?? 0;
    if (held > 0) await files.askForRelease();
    console.log(
      held > 0
        ? `${name}: the agent will now make ${held} held removal(s).`
        : `${name}: nothing is held.`,
    );
  }
  return EXIT.ok;
}
