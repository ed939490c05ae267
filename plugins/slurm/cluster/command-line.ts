const quoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** For people to read, and safe to paste into a shell. The agent never runs it. */
export function commandLine(words: readonly string[]): string {
  return words.map(quoted).join(' ');
}
