import { notifications } from '@mantine/notifications';
import { QueryClient } from '@tanstack/react-query';
import { describeError } from '@/core/errors';
import type { Outcome } from './api';

export const queryClient = new QueryClient({ defaultOptions: { queries: { retry: false } } });

export async function readAgain(): Promise<void> {
  // Invalidating alone would join a first read that is under way, whose answer may be from before the change.
  await queryClient.cancelQueries();
  await queryClient.invalidateQueries();
}

/** After any change everything on the page is read again, so no view can show what is no longer so. */
export function changed(message?: string): void {
  if (message) notifications.show({ message, color: 'teal' });
  void readAgain();
}

export function failed(title: string, message: string): void {
  notifications.show({ title, message, color: 'red', autoClose: 12_000 });
}

/** Runs a mutation that has no form to show its errors in. Returns its payload if it succeeded. */
export async function perform<Payload extends Outcome>(
  action: Promise<Payload>,
  success?: string,
): Promise<Payload | null> {
  const payload = await action.catch((error: unknown) => describeError(error));
  if (typeof payload !== 'string' && payload.errors.length === 0) {
    changed(success);
    return payload;
  }
  const message = typeof payload === 'string' ? payload : payload.errors.map((error) => error.message).join(' ');
  failed('Nothing was changed', message);
  changed();
  return null;
}

export async function copyLink(link: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(link);
    notifications.show({ message: 'Copied the link.', color: 'teal' });
  } catch {
    failed('The browser would not copy', link);
  }
}
