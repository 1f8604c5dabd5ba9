import { type Fields, line, optional, text } from '@/core/fields';

/** What a policy revision holds, and a draft may change. Each comes after the kinds that it refers to. */
export const VERSIONED_KINDS = [
  'namedCondition',
  'downloadableAcl',
  'authorizationProfile',
  'shellProfile',
  'commandSet',
  'accessService',
  'rule',
];

/** Of the revision that has none before it, and so cannot be undone. */
export const FIRST_SUMMARY = 'created the tenant';

/** `acme~draft` is the tenant acme with its draft policy in place of the published one. No slug has a tilde. */
const MARK = '~draft';

export function draftSlug(slug: string): string {
  return plainSlug(slug) + MARK;
}

export function isDraftSlug(slug: string): boolean {
  return slug.endsWith(MARK);
}

export function plainSlug(slug: string): string {
  return isDraftSlug(slug) ? slug.slice(0, -MARK.length) : slug;
}

export const publishFields = {
  note: optional(
    text(line(500), { label: 'Note', description: 'Why, for the history.', placeholder: 'Such as a ticket number' }),
  ),
} satisfies Fields;
