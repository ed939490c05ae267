export type ScalarValue = string | number | boolean | null;

const NULL = /^(~|null|Null|NULL|)$/;
const TRUE = /^(yes|Yes|YES|on|On|ON|true|True|TRUE)$/;
const FALSE = /^(no|No|NO|off|Off|OFF|false|False|FALSE)$/;

/** Each form of an unsigned number, and how to read it once the underscores are gone. */
const NUMBERS: readonly [RegExp, (digits: string) => number][] = [
  [/^(0|[1-9][\d_]*|0b[01_]+|0x[\da-fA-F_]+)$/, Number],
  [/^0[0-7_]+$/, (digits) => parseInt(digits, 8)],
  [/^(\d[\d_]*\.[\d_]*|\.\d[\d_]*)([eE][-+]\d+)?$/, Number],
  [/^[1-9][\d_]*(:[0-5]?\d)+$/, sexagesimal],
  [/^\.(inf|Inf|INF)$/, () => Infinity],
];

/**
 * What an unquoted value means in the YAML 1.1 that existing files were written for. The 1.1 schema
 * of the `yaml` package differs from it: there `y` and `n` are booleans, and `1e3` is a number.
 */
export function resolvePlain(text: string): ScalarValue {
  if (NULL.test(text)) return null;
  if (TRUE.test(text)) return true;
  if (FALSE.test(text)) return false;
  const unsigned = text.replace(/^[-+]/, '');
  const read = NUMBERS.find(([form]) => form.test(unsigned))?.[1];
  if (!read) return text;
  return (text.startsWith('-') ? -1 : 1) * read(unsigned.replaceAll('_', ''));
}

function sexagesimal(digits: string): number {
  return digits.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
}
