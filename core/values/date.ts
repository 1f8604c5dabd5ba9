import { MINUTE } from '@/core/time';

// A date is the text 2027-03-05. Such texts sort as their days do.

export function isDate(text: string): boolean {
  const time = Date.parse(`${text}T00:00:00Z`);
  return /^[12]\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

export interface LocalTime {
  date: string;
  /** Since midnight. */
  minutes: number;
  /** 0 for Sunday. */
  weekday: number;
}

const zones = new Map<string, { format: Intl.DateTimeFormat; minute: number; time: LocalTime | null }>();

/** What the clocks of a zone show. Intl is slow, so the answer is kept for the rest of its minute. */
export function localTime(instant: number, timeZone: string): LocalTime {
  let zone = zones.get(timeZone);
  if (!zone) {
    const numeric = { year: 'numeric', month: '2-digit', day: '2-digit', hour: '2-digit', minute: '2-digit' } as const;
    zone = { format: new Intl.DateTimeFormat('en', { timeZone, hourCycle: 'h23', ...numeric }), minute: 0, time: null };
    zones.set(timeZone, zone);
  }
  const minute = Math.floor(instant / MINUTE);
  if (!zone.time || zone.minute !== minute) {
    const parts = Object.fromEntries(zone.format.formatToParts(instant).map(({ type, value }) => [type, value]));
    const date = `${parts.year}-${parts.month}-${parts.day}`;
    zone.minute = minute;
    zone.time = { date, minutes: Number(parts.hour) * 60 + Number(parts.minute), weekday: new Date(date).getUTCDay() };
  }
  return zone.time;
}

/** The last date on which the clocks of a zone have reached a given hour. */
export function lastDateAt(hour: number, instant: number, timeZone: string): string {
  const { date, minutes } = localTime(instant, timeZone);
  return minutes >= hour * 60 ? date : new Date(Date.parse(date) - 1).toISOString().slice(0, 10);
}
