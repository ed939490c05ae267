import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { asError } from '../sdk/index.js';
import { UnreadableFile } from './problems.js';

const MAX_FILE_BYTES = 1024 * 1024;

/** Reads a small text file as an editor on any system may have saved it. */
export async function readText(path: string): Promise<string> {
  const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES })).catch(
    (error: unknown) => {
      throw new UnreadableFile(`Cannot read the file: ${asError(error).message}`);
    },
  );
  if (bytes.length > MAX_FILE_BYTES) throw new UnreadableFile('The file is larger than 1 MB.');
  return decode(bytes);
}

export function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  const undecodable = text.search(/[\uFFFD\0]/);
  if (undecodable === -1) return text;
  const line = text.slice(0, undecodable).split('\n').length;
  throw new UnreadableFile(`This line is not ${encoding} text. Save the file as UTF-8.`, line);
}

/** Without a byte-order mark, UTF-16 shows in the zero byte of its first, ASCII, character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'UTF-16LE';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'UTF-16BE';
  return 'UTF-8';
}
