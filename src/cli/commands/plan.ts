import { styleText } from 'node:util';
import type { Host } from '../../daemon/host.js';
import { preview, type Preview } from '../../daemon/preview.js';
import { Site } from '../../daemon/site.js';
import { inWords } from '../../reconcile/describe.js';
import { groupBy } from '../../sdk/index.js';
import { EXIT } from '../exit.js';
import type { ReportOptions } from '../options.js';
import { startUp } from '../startup.js';

type OfferingPlan = Preview & { readonly name: string; readonly uuid: string };

const MARKS = [
  [/^(create|add )/, '+', 'green'],
  [/^(terminate|remove |err )/, '-', 'red'],
] as const;

export async function plan(options: ReportOptions): Promise<number> {
  const { config, host } = await startUp(options, { output: 'stderr', isReported: false });
  const offerings = await Promise.all(
    config.offerings.map(async (offering): Promise<OfferingPlan> => {
      const { changes, errors } = await preview(new Site(config, offering, 'plan', host));
      return {
        name: offering.name,
        uuid: offering.uuid,
        changes: changes.toSorted((a, b) => a.allocation.localeCompare(b.allocation)),
        errors: errors.map(host.presentable),
      };
    }),
  );

  const changes = offerings.flatMap((offering) => offering.changes);
  const summary = {
    changes: changes.length,
    held: changes.filter((change) => change.held).length,
    errors: offerings.flatMap((offering) => offering.errors).length,
  };
  if (options.json) {
    console.log(JSON.stringify({ offerings, summary }, null, 2));
  } else {
    for (const offering of offerings) print(offering, host);
    console.log(styleText('bold', summaryLine(summary)));
  }
  if (summary.errors > 0) return EXIT.failed;
  return summary.changes > 0 ? EXIT.changesWaiting : EXIT.ok;
}

function print({ name, changes, errors }: OfferingPlan, { presentable }: Host): void {
  if (changes.length + errors.length === 0) return;
  console.log(styleText('bold', presentable(name)));
  for (const [allocation, own] of groupBy(changes, (change) => change.allocation)) {
    console.log(`  ${presentable(allocation)}`);
    for (const change of own) {
      const [, mark = '~', colour = 'yellow'] =
        MARKS.find(([form]) => form.test(change.action)) ?? [];
      const held = change.held ? ' (held by the removal guard)' : '';
      console.log(`    ${styleText(colour, `${mark} ${presentable(inWords(change))}`)}${held}`);
    }
  }
  for (const error of errors) console.log(`  ${styleText('red', `! ${error}`)}`);
  console.log();
}

function summaryLine({
  changes,
  held,
  errors,
}: Record<'changes' | 'held' | 'errors', number>): string {
  if (changes + errors === 0) return 'Plan: nothing to do.';
  const ofHeld = held > 0 ? `, of which ${held} held` : '';
  return `Plan: ${changes} change(s)${ofHeld}${errors > 0 ? `; ${errors} error(s), so it may be incomplete` : ''}.`;
}
