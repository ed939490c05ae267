/** `*` stands for any text and `?` for one character. Case is ignored, as Slurm ignores it. */
function toPattern(glob: string): RegExp {
  const source = glob
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  return new RegExp(`^${source}$`, 'is');
}

export type IsProtected = (name: string) => boolean;

export function protectedUsers(globs: readonly string[]): IsProtected {
  const patterns = globs.map(toPattern);
  return (name) => patterns.some((pattern) => pattern.test(name));
}
