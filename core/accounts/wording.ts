import { type Field, line, longText, text } from '@/core/fields';

const PLACEHOLDER = /\{(\w+)\}/g;
const section = 'Mail wording';

/** In one pass, so that a value which looks like a placeholder stays text. */
export function fillIn(template: string, values: Record<string, string>): string {
  return template.replace(PLACEHOLDER, (whole, name: string) =>
    Object.hasOwn(values, name) ? String(values[name]) : whole,
  );
}

function withPlaceholders(field: Field<string>, allowed: string[]): Field<string> {
  const list = allowed.map((name) => `{${name}}`).join(', ');
  const known = (template: string): boolean =>
    [...template.matchAll(PLACEHOLDER)].every(([, name]) => allowed.includes(name ?? ''));
  const schema = field.schema
    .refine(known, `The placeholders are ${list}.`)
    .refine((template) => template !== '', 'This is required.');
  return { ...field, schema, section, description: `${field.description} It may use ${list}.` };
}

const RESET_BODY = `Hello {name},

Choose a new password for the {tenant} network here, within an hour:

{link}

If you did not ask for this, ignore it. Your password stays as it is.`;

const REMINDER_BODY = `Hello {name},

Your password for the {tenant} network stops working on {date}. To keep your access, change it before then:

{link}`;

const resetBody = withPlaceholders(
  longText(4000, {
    label: 'Reset text',
    description: 'The mail with a link to choose a new password.',
    initial: RESET_BODY,
  }),
  ['name', 'tenant', 'link'],
);

export const wordingFields = {
  reminderSubject: withPlaceholders(
    text(line(200), {
      label: 'Reminder subject',
      description: 'Of the daily reminder.',
      initial: 'Your {tenant} password expires in {days}',
    }),
    ['name', 'tenant', 'date', 'days'],
  ),
  reminderBody: withPlaceholders(
    longText(4000, { label: 'Reminder text', description: 'The daily reminder.', initial: REMINDER_BODY }),
    ['name', 'tenant', 'date', 'days', 'link'],
  ),
  // No link in a subject: subjects are not secret.
  resetSubject: withPlaceholders(
    text(line(200), {
      label: 'Reset subject',
      description: 'Of the reset mail.',
      initial: 'Reset your {tenant} password',
    }),
    ['name', 'tenant'],
  ),
  resetBody: {
    ...resetBody,
    schema: resetBody.schema.refine((template) => template.includes('{link}'), 'It must contain {link}.'),
  },
};
