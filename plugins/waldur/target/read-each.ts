import { asError, hasStatus } from 'waldur-site-agent/sdk';

/** Up to this many objects are read one by one; for more, one list of all is cheaper. */
const FEW = 5;

/** Only a 404 means that something is gone. Any other failure is an error in its place. */
export type Found<Row> = ReadonlyMap<string, Row | 'gone' | Error>;

/** Reads many by one list, and asks for those singly that the list does not have. */
export async function readEach<Row extends { readonly uuid: string }>(
  uuids: Iterable<string>,
  list: () => Promise<Row[]>,
  get: (uuid: string) => Promise<Row>,
): Promise<Found<Row>> {
  const wanted = [...new Set(uuids)];
  const listed = new Map((wanted.length > FEW ? await list() : []).map((row) => [row.uuid, row]));
  const onFailure = (error: unknown): 'gone' | Error =>
    hasStatus(error, 404) ? 'gone' : asError(error);
  const entries = wanted.map(
    async (uuid) => [uuid, listed.get(uuid) ?? (await get(uuid).catch(onFailure))] as const,
  );
  return new Map(await Promise.all(entries));
}

/** The row, or nothing if it is gone. Throws if it could not be read. */
export function rowOf<Row>(found: Found<Row>, uuid: string | undefined): Row | undefined {
  const row = uuid === undefined ? undefined : found.get(uuid);
  if (row instanceof Error) throw row;
  return row === 'gone' ? undefined : row;
}
