import { z } from 'zod';
import { valuesOf } from '@/core/fields';
import { DOMAIN_ALARM, DOMAIN_OPERATION, DOMAIN_STATE } from '@/core/stores/domain';
import { instant, reported, uuid } from './messages';

// What an agent reports of Active Directory.

const name = reported(253);
const message = reported(512);
const alarm = z.enum(valuesOf(DOMAIN_ALARM));

const domainStatus = z.object({
  state: z.enum(valuesOf(DOMAIN_STATE)),
  message: message.nullable(),
  domain: name.nullable(),
  account: name.nullable(),
  controller: name.nullable(),
  site: name.nullable(),
  passwordChangedAt: instant.nullable(),
  domains: z.array(z.object({ name, shortName: name, forest: name, up: z.boolean().nullable() })).max(200),
  alarms: z.array(z.object({ alarm, subject: name, message })).max(500),
});

export const domainStatusEvent = z.object({ type: z.literal('domainStatus'), at: instant, status: domainStatus });

/** With `alarm`, a failure raises it and a success clears it. */
export const connectorEvent = z.object({
  type: z.literal('connector'),
  at: instant,
  operation: z.enum(valuesOf(DOMAIN_OPERATION)),
  subject: name,
  succeeded: z.boolean(),
  message,
  alarm: alarm.optional(),
});

/** The SID of a group that the store lists by name alone. */
export const groupFoundEvent = z.object({
  type: z.literal('groupFound'),
  at: instant,
  storeId: uuid,
  name: reported(300),
  sid: reported(64),
});

export type DomainStatus = z.output<typeof domainStatus>;

export const NOT_JOINED: DomainStatus = {
  state: 'NOT_JOINED',
  message: null,
  domain: null,
  account: null,
  controller: null,
  site: null,
  passwordChangedAt: null,
  domains: [],
  alarms: [],
};
export type DomainStatusEvent = z.output<typeof domainStatusEvent>;
export type GroupFoundEvent = z.output<typeof groupFoundEvent>;
