import type { Command, Mam } from './mam/commands.js';
import { safeName } from './mam/names.js';
import { readUsers } from './mam/read.js';

function modify(account: string, option: string, value: string): Command {
  return ['mam-modify-account', option, value, '-a', safeName(account)];
}

/** `+` marks the member active. A MAM that refuses it is given the bare name. */
export function addMember(mam: Mam, account: string, user: string): Promise<void> {
  return mam.ensure(
    modify(account, '--add-user', `+${safeName(user)}`),
    async () => (await readUsers(mam, account)).includes(user),
    modify(account, '--add-user', user),
  );
}

export function removeMember(mam: Mam, account: string, user: string): Promise<void> {
  return mam.ensure(
    modify(account, '--del-user', safeName(user)),
    async () => !(await readUsers(mam, account)).includes(user),
  );
}
