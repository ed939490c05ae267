import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterAll, beforeEach } from 'vitest';
import { ROOT } from '../../support/agent.js';
import { IS_LIVE } from './rest.js';

const KIND = IS_LIVE ? 'live' : 'simulated';
const PATH = process.env.WALDUR_E2E_REPORT ?? `${ROOT}reports/federation-${KIND}.md`;
const VERDICTS = { pass: 'passed', fail: 'FAILED' };

const sections = [];

/** Adds a line to the running scenario's part of the report. */
export function note(text: string) {
  sections.at(-1).lines.push(text);
}

function render({ task: { name, result }, lines }) {
  const errors = (result.errors ?? []).map(({ message }) => `Error: ${message.split('\n')[0]}`);
  const items = [...lines, ...errors, ...(result.note ? [result.note] : [])];
  const heading = `## ${name}: ${VERDICTS[result.state] ?? 'skipped'}`;
  return [heading, '', ...items.map((item) => `- ${item}`), ''];
}

/** Writes what the file's scenarios did as Markdown, when they are over. */
export function useReport() {
  beforeEach(({ task }) => void sections.push({ task, lines: [] }));
  afterAll(() => {
    const title = `# Federation of ${KIND} Waldurs, ${new Date().toISOString()}`;
    mkdirSync(dirname(PATH), { recursive: true });
    writeFileSync(PATH, [title, '', ...sections.flatMap(render)].join('\n'));
    process.stdout.write(`\nThe report is in ${PATH}\n`);
  });
}
