import { z } from 'waldur-site-agent/sdk';
import { DATA_TYPES, STATUSES } from '../mapping/entry.js';
import { State } from '../mapping/resource.js';
import { SYSTEMS } from './environment.js';

const asNumber = (value: unknown): unknown =>
  typeof value === 'string' && /^\s*[-+]?\d+\s*$/.test(value) ? Number(value) : value;

export const Filters = z.object({
  storage_system: z.enum(SYSTEMS).optional(),
  data_type: z.enum(DATA_TYPES).optional(),
  status: z.enum([...STATUSES, 'unknown']).optional(),
  state: State.optional(),
  page: z.preprocess(asNumber, z.int().min(1)).default(1),
  page_size: z.preprocess(asNumber, z.int().min(1).max(500)).default(100),
});
export type Filters = z.infer<typeof Filters>;

/** In the form that provisioners know from today's service. */
export const Complaint = z.object({
  type: z.string(),
  loc: z.array(z.string()),
  msg: z.string(),
  input: z.string(),
  ctx: z.record(z.string(), z.unknown()).optional(),
});
type Complaint = z.infer<typeof Complaint>;

function explain(issue: z.core.$ZodIssue): Omit<Complaint, 'loc' | 'input'> {
  switch (issue.code) {
    case 'invalid_value': {
      const values = issue.values.map((value) => `'${String(value)}'`);
      const expected = `${values.slice(0, -1).join(', ')} or ${values.at(-1) ?? ''}`;
      return { type: 'enum', msg: `Input should be ${expected}`, ctx: { expected } };
    }
    case 'too_big':
      return {
        type: 'less_than_equal',
        msg: `Input should be at most ${issue.maximum}`,
        ctx: { le: issue.maximum },
      };
    case 'too_small':
      return {
        type: 'greater_than_equal',
        msg: `Input should be at least ${issue.minimum}`,
        ctx: { ge: issue.minimum },
      };
    default:
      return { type: 'int_parsing', msg: 'Input should be a whole number' };
  }
}

/** Of a repeated parameter, the last counts. */
export function parseFilters(search: string): Filters | Complaint[] {
  const given = Object.fromEntries(new URLSearchParams(search));
  const { data, error } = Filters.safeParse(given);
  if (data) return data;
  return error.issues.map((issue) => {
    const name = String(issue.path[0]);
    return { ...explain(issue), loc: ['query', name], input: given[name] ?? '' };
  });
}
