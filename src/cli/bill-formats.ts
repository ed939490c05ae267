import type { Bill } from '../reconcile/usage/bill.js';

/** What a spreadsheet would take for a formula, a number, a date or a truth value. */
const NOT_TEXT =
  /^([^\p{L}_]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d)/iu;

function labelNames({ rows }: Bill): string[] {
  return Object.keys(rows[0]?.labels ?? {});
}

function csvField(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const asText = (name: string): string => (NOT_TEXT.test(name) ? `'${name}` : name);

/** It has no line for the total, so that a column can be summed. */
export function toCsv(bill: Bill): string {
  const header = [...labelNames(bill), ...Object.keys(bill.total)].map(asText);
  const lines = bill.rows.map(({ labels, usage }) => [
    ...Object.entries(labels).map(([name, text]) =>
      name === 'job' && /^\d+$/.test(text) ? text : asText(text),
    ),
    ...Object.values(usage),
  ]);
  return [header, ...lines].map((fields) => `${fields.map(csvField).join(',')}\r\n`).join('');
}

export function toTable(bill: Bill, presentable: (text: string) => string): string {
  const types = Object.keys(bill.total);
  const names = bill.rows.length > 0 ? labelNames(bill) : [''];
  const footer = (title: string, figures: Bill['total']): string[] => [
    title,
    ...names.slice(1).map(() => ''),
    ...types.map((type) => figures[type] ?? '-'),
  ];
  const lines = [
    [...names, ...types],
    ...bill.rows.map(({ labels, usage }) => [
      ...Object.values(labels).map(presentable),
      ...Object.values(usage),
    ]),
    footer('total', bill.total),
    footer('in Waldur', bill.inWaldur),
  ];
  const widths = [...names, ...types].map((_, at) =>
    lines.reduce((most, line) => Math.max(most, line[at]?.length ?? 0), 0),
  );
  const pad = (text: string, at: number): string =>
    at < names.length ? text.padEnd(widths[at] ?? 0) : text.padStart(widths[at] ?? 0);
  return [
    `${presentable(bill.account)}, ${bill.month}`,
    ...lines.map((line) => line.map(pad).join('  ')),
    '',
  ].join('\n');
}
