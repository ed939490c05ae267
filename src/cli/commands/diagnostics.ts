import { styleText } from 'node:util';
import { diagnose } from '../../daemon/diagnose.js';
import { Site } from '../../daemon/site.js';
import type { Finding } from '../../sdk/index.js';
import { EXIT } from '../exit.js';
import type { CommonOptions } from '../options.js';
import { startUp } from '../startup.js';

const COLOURS = { ok: 'green', warning: 'yellow', failed: 'red' } as const;

export async function diagnostics(options: CommonOptions): Promise<number> {
  const { config, host } = await startUp(options, { output: 'stderr', isReported: false });
  const all: Finding[] = [];
  for (const offering of config.offerings) {
    console.log(styleText('bold', host.presentable(`${offering.name} (${offering.uuid})`)));
    for await (const finding of diagnose(new Site(config, offering, options.mode, host))) {
      const status = styleText(COLOURS[finding.status], finding.status.padEnd(7));
      console.log(`  ${status} ${host.presentable(`${finding.subject}: ${finding.detail}`)}`);
      if (finding.status !== 'ok') console.log(`          ${host.presentable(finding.advice)}`);
      all.push(finding);
    }
  }
  const count = (status: Finding['status']): number =>
    all.filter((one) => one.status === status).length;
  console.log(`${count('ok')} ok, ${count('warning')} warning(s), ${count('failed')} failed.`);
  return count('failed') === 0 ? EXIT.ok : EXIT.failed;
}
