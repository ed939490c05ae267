import { Decimal, TransientError, z, type Month } from 'waldur-site-agent/sdk';
import type { Mam } from './commands.js';
import { safeName } from './names.js';

export interface Fund {
  readonly id: string;
  readonly balance: Decimal;
}

export interface Charge {
  /** Empty where the record names nobody. */
  readonly user: string;
  readonly amount: Decimal;
}

const Amount = z
  .string()
  .regex(/^(-?\d*\.?\d+(e[-+]?\d+)?)?$/i)
  .transform((text) => new Decimal(text || 0));
const FundRow = z.tuple([z.string().regex(/^\d+$/), z.string(), Amount]);
const ChargeRow = z.tuple([z.string(), z.string(), Amount]);

function parseRow<Row>(schema: z.ZodType<Row>, fields: readonly string[]): Row {
  const row = schema.safeParse(fields);
  if (!row.success) throw new TransientError(`Cannot understand MAM's line ${fields.join('|')}`);
  return row.data;
}

/** The Organization of each account, by name. It is the last field: a description may hold `|`. */
export async function readAccounts(mam: Mam): Promise<Map<string, string>> {
  const rows = await mam.list(['mam-list-accounts'], ['Name', 'Description', 'Organization']);
  return new Map(rows.map(([name = '', ...rest]) => [name, rest.at(-1) ?? '']));
}

/** The account's own funds, the general one first. MAM may also list shared ones it can draw on. */
export async function readFunds(mam: Mam, account: string): Promise<Fund[]> {
  const fields = ['Id', 'Constraints', 'Balance'];
  const rows = await mam.list(['mam-list-funds', '-a', safeName(account)], fields);
  return rows
    .map((row) => parseRow(FundRow, row))
    .map(([id, constraints, balance]) => ({ id, balance, constraints: constraints.split(',') }))
    .filter(({ constraints }) => {
      const accounts = constraints.filter((one) => one.startsWith('Account='));
      return accounts.join() === `Account=${account}`;
    })
    .sort((a, b) => a.constraints.length - b.constraints.length);
}

export async function readUsers(mam: Mam, account: string): Promise<string[]> {
  const fields = ['Name', 'DefaultAccount'];
  const rows = await mam.list(['mam-list-users', '-a', safeName(account)], fields);
  return rows.map(([name = '']) => name).filter(Boolean);
}

/** Those of one month, or else all that MAM has. */
export async function readCharges(mam: Mam, account: string, month?: Month): Promise<Charge[]> {
  const period = month ? ['-s', `${month.id}-01`, '-e', firstDayAfter(month)] : [];
  const rows = await mam.list(
    ['mam-list-usagerecords', '-a', safeName(account), ...period],
    ['Account', 'User', 'Charge'],
  );
  return rows
    .map((row) => parseRow(ChargeRow, row))
    .filter(([charged]) => charged === account)
    .map(([, user, amount]) => ({ user, amount }));
}

function firstDayAfter({ id }: Month): string {
  const day = new Date(`${id}-01T00:00:00Z`);
  day.setUTCMonth(day.getUTCMonth() + 1);
  return day.toISOString().slice(0, 10);
}

export function totalOf(charges: readonly Charge[]): Decimal {
  return charges.reduce((sum, { amount }) => sum.plus(amount), new Decimal(0));
}
