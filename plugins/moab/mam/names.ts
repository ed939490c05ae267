import { BackendError } from 'waldur-site-agent/sdk';

/** A leading sign is an option or a member's state; the rest separate fields or match many names. */
const UNSAFE_NAME = /^$|^[-+!]|[|,*?\s\p{Cc}]/u;

export function safeName(name: string): string {
  if (UNSAFE_NAME.test(name)) {
    throw new BackendError(`${JSON.stringify(name)} cannot be used as a name in MAM.`);
  }
  return name;
}

/** Listings have no quoting, so a description must not hold their separators. */
export function safeDescription(text: string): string {
  return text.replace(/[|\s\p{Cc}]+/gu, ' ').replace(/^[- ]+| $/g, '');
}
