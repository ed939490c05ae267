import { expect, test } from 'vitest';
import { runCommand, TransientError } from 'waldur-site-agent/sdk';

const node = (script, options = {}, ...args) =>
  runCommand(process.execPath, ['-e', script, ...args], { timeoutMs: 30_000, ...options });

test('arguments stay text, and the two outputs stay apart', async () => {
  const text = `$(id) "a" 'b' | c\n;`;
  const script = 'process.stdout.write(process.argv[1]); console.error("e"); process.exitCode = 3';
  expect(await node(script, {}, text)).toEqual({ exitCode: 3, stdout: text, stderr: 'e\n' });
});

test('lines are handed on and not kept', async () => {
  const lines = [];
  const { stdout } = await node('process.stdout.write("a\\nb")', {
    onLine: (line) => lines.push(line),
  });
  expect([lines, stdout]).toEqual([['a', 'b'], '']);
});

test('a program that hangs is killed together with its children', async () => {
  const script = `require('child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 99)'], { stdio: 'inherit' })`;
  await expect(node(script, { timeoutMs: 500 })).rejects.toThrow(/did not finish in 0.5 s/);
});

test('a missing program is a fault of the host, not of the order', async () => {
  await expect(runCommand('/no/such/program', [], { timeoutMs: 1000 })).rejects.toBeInstanceOf(
    TransientError,
  );
});
