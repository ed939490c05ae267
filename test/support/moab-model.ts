import { Decimal } from 'decimal.js';

/** What is unconfirmed about MAM. Each is off unless a test turns it on. */
export const QUIRKS = [
  'onlyFormatRaw',
  'fundWithEachAccount',
  'refusesPlusSign',
  'listsSharedFunds',
  'fundsGoWithAccount',
  'forgetsUsageWithAccount',
  'warnsOnStderr',
];
// Also: `knownUsers` and `knownOrganizations` (lists; MAM then makes none itself), `noWithdraw`.

function refuse(message: string): never {
  throw new Error(message);
}

function parseOptions(args: string[], allowed: string[]) {
  const options = {};
  const words = [...args];
  while (words.length > 0) {
    const word = words.shift();
    if (!allowed.includes(word)) refuse(`Unknown option: ${word}`);
    options[word] = ['--raw', '--quiet'].includes(word) || (words.shift() ?? refuse('No value'));
  }
  return options;
}

/** MAM's data, and the programs that work on it. */
export function createMam(quirks) {
  const data = { accounts: new Map(), funds: [], records: [] };
  let lastFundId = 16;

  const accountOf = (name) => data.accounts.get(name) ?? refuse(`No such account: ${name}`);
  const fundOf = (id) => data.funds.find((fund) => fund.id === id) ?? refuse(`No fund ${id}`);
  const checkKnown = (known, name) => known && !known.includes(name) && refuse(`Unknown: ${name}`);
  const amountOf = (text) => (/^\d+(\.\d+)?$/.test(text) ? text : refuse('Invalid amount'));

  /** Without an account, a fund that anyone may draw on. */
  function addFund(account, balance = 0) {
    data.funds.push({ id: String((lastFundId += 1)), account, balance: new Decimal(balance) });
  }

  function credit(fund, amount) {
    fund.balance = fund.balance.plus(amount);
  }

  function deleteAccount(name, withFunds) {
    data.accounts.delete(name);
    if (withFunds) data.funds = data.funds.filter((fund) => fund.account !== name);
    if (quirks.forgetsUsageWithAccount) {
      data.records = data.records.filter((record) => record.Account !== name);
    }
  }

  const listings = {
    'mam-list-accounts': (o) =>
      [...data.accounts]
        .filter(([name]) => !o['-a'] || name === o['-a'])
        .map(([Name, one]) => ({
          Name,
          Description: one.description,
          Organization: one.organization,
        })),
    // `-u` narrows nothing: a fund constrained only by account matches any user.
    'mam-list-funds': (o) =>
      data.funds
        .filter(({ account }) => (account ? account === o['-a'] : quirks.listsSharedFunds))
        .map(({ id, account, balance }) => ({
          Id: id,
          Constraints: account ? `Account=${account}` : '',
          Balance: balance.toFixed(),
        })),
    'mam-list-users': (o) =>
      (data.accounts.get(o['-a'])?.users ?? []).map((Name) => ({ Name, DefaultAccount: '' })),
    'mam-list-usagerecords': ({
      '-a': account,
      '-s': start = '0000-00-00',
      '-e': end = '9999-99-99',
    }) => {
      if (![start, end].every((day) => /^\d{4}-\d\d-\d\d$/.test(day))) refuse('Invalid time');
      return data.records.filter(
        ({ Account, day }) => Account === account && day >= start && day < end,
      );
    },
  };

  const changes = {
    'mam-create-account -a -d -o'({ '-a': name, '-d': description, '-o': organization }) {
      if (data.accounts.has(name)) refuse('Account already exists');
      checkKnown(quirks.knownOrganizations, organization);
      data.accounts.set(name, { description, organization, users: [] });
      if (quirks.fundWithEachAccount) addFund(name);
    },
    'mam-create-fund -a': (o) => accountOf(o['-a']) && addFund(o['-a']),
    'mam-deposit -a -z -f': (o) => credit(fundOf(o['-f']), amountOf(o['-z'])),
    'mam-withdraw -a -z -f'(o) {
      if (fundOf(o['-f']).balance.lessThan(amountOf(o['-z']))) refuse('Insufficient funds');
      credit(fundOf(o['-f']), `-${o['-z']}`);
    },
    'mam-delete-account -a': (o) =>
      accountOf(o['-a']) && deleteAccount(o['-a'], quirks.fundsGoWithAccount),
    'mam-delete-fund -f': (o) => data.funds.splice(data.funds.indexOf(fundOf(o['-f'])), 1),
    'mam-modify-account -a --add-user --del-user'({
      '-a': name,
      '--add-user': add,
      '--del-user': del,
    }) {
      const account = accountOf(name);
      if (add?.startsWith('+') && quirks.refusesPlusSign) refuse(`Invalid user: ${add}`);
      const user = add?.replace(/^\+/, '') ?? del;
      if (add) checkKnown(quirks.knownUsers, user);
      if (account.users.includes(user) === Boolean(add)) refuse('Nothing to change');
      account.users = add
        ? [...account.users, user].sort()
        : account.users.filter((one) => one !== user);
    },
  };
  const signatures = Object.keys(changes).map((signature) => signature.split(' '));

  function list(program, args) {
    const raw = quirks.onlyFormatRaw ? '--format' : '--raw';
    const o = parseOptions(args, [raw, '--quiet', '--show', '-a', '-u', '-s', '-e']);
    const fields = o['--show'].split(',');
    const rows = listings[program](o).map((row) =>
      fields.map((field) => row[field] ?? refuse(`Unknown field: ${field}`)),
    );
    const lines = o['--quiet'] ? rows : [fields, ...rows];
    return lines.map((line) => `${line.join(o[raw] ? '|' : '  ')}\n`).join('');
  }

  /** Gives standard output, or throws what goes to standard error. */
  function run(program: string, args: string[]) {
    if (program in listings) return list(program, args);
    const signature = signatures.find(([name]) => name === program);
    changes[signature.join(' ')](parseOptions(args, signature.slice(1)));
    return 'Successfully made 1 change\n';
  }

  const programs = [...Object.keys(listings), ...signatures.map(([name]) => name)];
  return { data, programs, run, addFund, credit, deleteAccount };
}
