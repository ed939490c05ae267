import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Sandbox } from '../../src/sandbox/index.js';
import { scratchFolder } from './scratch.js';

/** Goes back to the moment of a checkpoint, as often as it is called. */
export type Rewind = () => unknown;

/** What a container holds now, and how to put that back. Other values never change in place. */
function contentsOf(value) {
  if (Array.isArray(value)) {
    const held = [...value];
    return { held, refill: () => value.splice(0, Infinity, ...held) };
  }
  if (value instanceof Map || value instanceof Set) {
    const entries = [...value.entries()];
    const refill = () => {
      value.clear();
      for (const [key, item] of entries) {
        if (value instanceof Map) value.set(key, item);
        else value.add(item);
      }
    };
    return { held: entries.flat(), refill };
  }
  if (value?.constructor !== Object) return undefined;
  const fields = { ...value };
  const refill = () => {
    for (const name of Object.keys(value)) Reflect.deleteProperty(value, name);
    Object.assign(value, fields);
  };
  return { held: Object.values(fields), refill };
}

/** Records are restored in place, so those that a test holds stay live. */
export function checkpointSandbox({ world }: Sandbox): Rewind {
  const reachable = new Set(Object.values(world));
  const refills = [];
  for (const value of reachable) {
    const contents = contentsOf(value);
    if (!contents) continue;
    refills.push(contents.refill);
    for (const item of contents.held) reachable.add(item);
  }
  return () => refills.forEach((refill) => refill());
}

export function checkpointFolder(folder: string): Rewind {
  const copy = join(scratchFolder(), 'copy');
  if (existsSync(folder)) cpSync(folder, copy, { recursive: true });
  return () => {
    rmSync(folder, { recursive: true, force: true });
    if (existsSync(copy)) cpSync(copy, folder, { recursive: true });
  };
}
