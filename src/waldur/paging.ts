import { z } from 'zod';
import { hasStatus, IncompleteListError } from './errors.js';
import { parseAnswer, type HttpAnswer } from './http.js';

const PAGE_SIZE = 300;
const MAX_READS = 3;
/** Far beyond any real list; it stops a server whose pages never end. */
const MAX_PAGES = 10_000;

type FetchPage = (paging: { page: string; page_size: string }) => Promise<HttpAnswer>;

interface Page<T> {
  readonly request: string;
  readonly rows: T[];
  readonly total: number | undefined;
  readonly hasNext: boolean;
}

const Identified = z.object({ uuid: z.string() });

/**
 * Waldur pages by offset without a snapshot, so a row can be skipped or repeated. A list counts as
 * read only when its distinct rows add up to the total that every page states.
 */
export async function readAllPages<T>(row: z.ZodType<T>, fetchPage: FetchPage): Promise<T[]> {
  const rows = z.array(row);
  const readPage = async (page: number): Promise<Page<T>> => {
    const answer = await fetchPage({ page: String(page), page_size: String(PAGE_SIZE) });
    const total = answer.header('x-result-count');
    return {
      request: answer.request,
      rows: parseAnswer(answer, rows),
      total: total === undefined ? undefined : Number(total),
      hasNext: /rel="?next/.test(answer.header('link') ?? ''),
    };
  };

  for (let read = 1; ; read++) {
    const first = await readPage(1);
    const whole = await readRest(first, readPage);
    if (whole) return whole;
    if (read === MAX_READS) {
      throw new IncompleteListError(`${first.request}: the pages do not add up to the whole list`);
    }
  }
}

async function readRest<T>(
  first: Page<T>,
  readPage: (page: number) => Promise<Page<T>>,
): Promise<T[] | undefined> {
  try {
    const pages = await (first.total === undefined ? followLinks : readAtOnce)(first, readPage);
    const rows = pages.length === 1 ? first.rows : distinct(pages.flatMap((page) => page.rows));
    const addsUp = pages.every((page) => (page.total ?? rows.length) === rows.length);
    return addsUp && !pages.at(-1)?.hasNext ? rows : undefined;
  } catch (error) {
    // A page past the end: the list has shrunk meanwhile.
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}

async function readAtOnce<T>(
  first: Page<T>,
  readPage: (page: number) => Promise<Page<T>>,
): Promise<Page<T>[]> {
  // The server may allow a smaller page than was asked for.
  const pageCount = first.rows.length === 0 ? 1 : Math.ceil((first.total ?? 0) / first.rows.length);
  const length = Math.min(pageCount, MAX_PAGES) - 1;
  return [first, ...(await Promise.all(Array.from({ length }, (_, at) => readPage(at + 2))))];
}

/** For a proxy that strips the count. The link's URL is not used: its host may be an inner one. */
async function followLinks<T>(
  first: Page<T>,
  readPage: (page: number) => Promise<Page<T>>,
): Promise<Page<T>[]> {
  const pages = [first];
  while (pages.at(-1)?.hasNext && pages.length < MAX_PAGES) {
    pages.push(await readPage(pages.length + 1));
  }
  return pages;
}

function distinct<T>(rows: T[]): T[] {
  const keyOf = (row: T): string => Identified.safeParse(row).data?.uuid ?? JSON.stringify(row);
  return [...new Map(rows.map((row) => [keyOf(row), row])).values()];
}
