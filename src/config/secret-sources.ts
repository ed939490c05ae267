import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { asError } from '../sdk/index.js';
import type { Problem } from './problems.js';
import { decode } from './read-text.js';
import { textOf, type Tree } from './tree.js';

export const SECRET_KEY = /(token|password|secret|^sentry_dsn)$/;
const SOURCE_KEY = /^(.+)_(file|env)$/;
/** Where a secret may stand, below the top of the file. */
const NESTED_KEYS = ['offerings', 'backend_settings'];
const MAX_SECRET_BYTES = 64 * 1024;

/** Replaces each `<secret>_file` and `<secret>_env` with the secret that it points to. */
export function resolveSecrets(
  tree: Tree,
  configPath: string,
): { tree: Tree; problems: Problem[] } {
  const resolver = new Resolver(configPath);
  return { tree: resolver.visit(tree), problems: resolver.problems };
}

class Resolver {
  readonly problems: Problem[] = [];

  constructor(private readonly configPath: string) {}

  visit(tree: Tree): Tree {
    if (tree.kind === 'scalar') return tree;
    if (tree.kind === 'list') return { ...tree, items: tree.items.map((item) => this.visit(item)) };
    const entries = new Map(tree.entries);
    for (const [key, node] of tree.entries) {
      const [, secretKey = '', source] = SOURCE_KEY.exec(key) ?? [];
      if (NESTED_KEYS.includes(key)) entries.set(key, this.visit(node));
      if (SECRET_KEY.test(key) && textOf(tree, key)) this.#checkPrivate(this.configPath, undefined);
      if (!SECRET_KEY.test(secretKey)) continue;
      entries.delete(key);
      if (textOf(tree, key) === '') continue;
      const text = this.#resolve(tree, key, secretKey, source === 'file', node.line);
      entries.set(secretKey, { kind: 'scalar', value: text, text, line: node.line });
    }
    return { ...tree, entries };
  }

  #resolve(tree: Tree, key: string, secretKey: string, isFile: boolean, line: number): string {
    const name = textOf(tree, key);
    try {
      const ways = [secretKey, `${secretKey}_file`, `${secretKey}_env`].filter((one) =>
        textOf(tree, one),
      );
      if (ways.length > 1) throw new Error(`set only one of ${ways.join(', ')}`);
      const secret = (isFile ? this.#read(name, line) : process.env[name])?.trim();
      if (secret) return secret;
      throw new Error(isFile ? 'the file is empty' : 'that environment variable is not set');
    } catch (error) {
      this.problems.push({
        severity: 'fatal',
        line,
        message: `${key}: ${asError(error).message}.`,
      });
      return '';
    }
  }

  /** Under systemd, a relative name is that of a credential. */
  #read(name: string, line: number): string {
    const path = resolve(process.env.CREDENTIALS_DIRECTORY ?? dirname(this.configPath), name);
    const file = statSync(path);
    if (!file.isFile() || file.size > MAX_SECRET_BYTES)
      throw new Error(`${path} is not a small file`);
    this.#checkPrivate(path, line);
    return decode(readFileSync(path));
  }

  #checkPrivate(path: string, line: number | undefined): void {
    const file = statSync(path);
    if (!file.isFile() || (file.mode & 0o004) === 0) return;
    const message = `${path} holds a secret and every user can read it. Run: chmod o-r ${path}`;
    this.problems.push({ severity: 'warning', line, message });
  }
}
