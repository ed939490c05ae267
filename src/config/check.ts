import { z } from 'zod';
import { toPlain } from './convert.js';
import type { Problem, Severity } from './problems.js';
import { isEssential, shapeAtKey, shapeOf, type Shape } from './shape.js';
import { childOf, lineOf, without, type Path, type Tree } from './tree.js';

export interface Checked<T> {
  /** Missing when the problems are too grave to go on. */
  readonly value?: T;
  readonly problems: Problem[];
}

const Mapping = z.record(z.string(), z.unknown());
type Mapping = z.infer<typeof Mapping>;

const WANTED: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  object: 'a mapping',
  record: 'a mapping',
  array: 'a list',
};

function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is required';
  if (issue.code === 'invalid_value') return `must be one of: ${issue.values.join(', ')}`;
  if (issue.code !== 'invalid_type') return undefined;
  const wanted = WANTED[issue.expected] ?? issue.expected;
  return issue.input === null ? `is empty, but must be ${wanted}` : `must be ${wanted}`;
}

function parse<T>(tree: Tree, schema: z.ZodType<T>): z.ZodSafeParseResult<T> & { input: unknown } {
  const input = toPlain(tree, shapeOf(schema));
  return { ...schema.safeParse(input, { error: plainWords }), input };
}

function problemOf(tree: Tree, issue: z.core.$ZodIssue, severity: Severity, end = ''): Problem {
  const key = issue.path.map(String).join('.') || 'This entry';
  return { severity, line: lineOf(tree, issue.path), message: `${key}: ${issue.message}.${end}` };
}

/** For the agent's own keys, where any mistake stops the start. */
export function checkStrictly<T>(tree: Tree, schema: z.ZodType<T>): Checked<T> {
  const { data, error } = parse(tree, schema);
  return { value: data, problems: error?.issues.map((one) => problemOf(tree, one, 'fatal')) ?? [] };
}

/** For a plugin's keys. An invalid one is left out of `input` with a warning, if it can be spared. */
export function checkLeniently<T>(
  tree: Tree,
  schema: z.ZodType<T>,
): Checked<T> & { input: Mapping } {
  const first = parse(tree, schema);
  if (first.success) return { value: first.data, input: Mapping.parse(first.input), problems: [] };

  const verdicts = first.error.issues.map((issue) => ({
    issue,
    spare: sparePath(tree, shapeOf(schema), issue.path),
  }));
  const rest = parse(
    verdicts.reduce((pruned, { spare }) => without(pruned, spare ?? []), tree),
    schema,
  );
  const stillWrong = new Set(rest.error?.issues.map((issue) => issue.path[0]));
  const problems = verdicts.map(({ issue, spare }) =>
    spare && !stillWrong.has(issue.path[0])
      ? problemOf(tree, issue, 'warning', ` "${spare.join('.')}" is ignored.`)
      : problemOf(tree, issue, 'error', ' The backend does not run for this offering.'),
  );
  return { value: rest.data, input: Mapping.parse(rest.input), problems };
}

/** The top-level setting to leave out for a mistake at `path`: half a block could do harm. */
function sparePath(tree: Tree, shape: Shape, [key]: Path): string[] | undefined {
  const setting = typeof key === 'string' ? childOf(tree, key) : undefined;
  if (typeof key !== 'string' || !setting) return undefined;
  const isEmpty = setting.kind === 'scalar' && setting.value === null;
  return isEssential(shapeAtKey(shape, key)) && !isEmpty ? undefined : [key];
}
