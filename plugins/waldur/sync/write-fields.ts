import {
  asError,
  BackendError,
  hasStatus,
  outcomeOf,
  Uuid,
  z,
  type Outcome,
} from 'waldur-site-agent/sdk';
import type { Link } from '../link.js';
import type { FieldWrite } from './detail.js';
import { rememberRefusals } from './refusals.js';
import { SOURCE_PATH } from './source.js';

const SubDomain = z.object({ uuid: Uuid, code: z.string() });

export async function writeFields(link: Link, writes: readonly FieldWrite[]): Promise<Outcome[]> {
  const refused: FieldWrite[] = [];
  const outcomes = writes.map(async (write): Promise<Outcome> => {
    try {
      await send(link, write);
      return { status: 'done' };
    } catch (error) {
      const isRefusal = error instanceof BackendError || hasStatus(error, 400, 403, 404, 409);
      if (!isRefusal) return outcomeOf(error);
      refused.push(write);
      return { status: 'failed', error: asError(error), isWarning: true };
    }
  });
  const settled = await Promise.all(outcomes);
  await rememberRefusals(link.state, refused);
  return settled;
}

async function send(link: Link, write: FieldWrite): Promise<void> {
  switch (write.kind) {
    case 'effective-id':
      return link.a.send('POST', `${SOURCE_PATH}${write.uuid}/set_effective_id/`, {
        effective_id: write.value,
      });
    case 'end-date':
      return setEndDate(link, write);
    case 'project': {
      const { side, uuid, field, value } = write;
      const sent =
        field === 'science_sub_domain' && value ? await findSubDomain(link, value) : value;
      return link[side].send('PATCH', `projects/${uuid}/`, { [field]: sent });
    }
  }
}

/** Waldur 8.0.5 lacks `set_end_date`, and has another way on each side. */
async function setEndDate(
  link: Link,
  { side, uuid, value }: Extract<FieldWrite, { kind: 'end-date' }>,
): Promise<void> {
  const path = `${side === 'a' ? SOURCE_PATH : 'marketplace-resources/'}${uuid}/`;
  const body = { end_date: value };
  try {
    await link[side].send('POST', `${path}set_end_date/`, body);
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    if (side === 'a') await link.a.send('POST', `${path}set_end_date_by_provider/`, body);
    else await link.b.send('PATCH', path, body);
  }
}

async function findSubDomain({ b }: Link, code: unknown): Promise<string> {
  const found = (await b.list('science-sub-domains/', SubDomain)).find((row) => row.code === code);
  if (!found) throw new BackendError('The target Waldur has no science sub-domain of that code.');
  return found.uuid;
}
