import { useWindowEvent } from '@mantine/hooks';
import { modals } from '@mantine/modals';
import { type ReactNode, useRef } from 'react';
import type { Outcome } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import type { FormProps } from './fields-form';
import { FieldsForm } from './fields-form';

type Options<Payload extends Outcome> = Omit<FormProps<Payload>, 'onDone' | 'onCancel'> & {
  title: string;
  success?: string;
  onDone?(payload: Payload): void;
};

function DialogForm<Payload extends Outcome>(form: FormProps<Payload>): ReactNode {
  const closer = useRef<() => void>(null);
  // A drop-down that is open takes the key for itself.
  useWindowEvent(
    'keydown',
    (event) => {
      if (event.key === 'Escape' && !(event.target as Element).closest('[data-mantine-stop-propagation]'))
        closer.current?.();
    },
    { capture: true },
  );
  return <FieldsForm {...form} closer={closer} />;
}

/** A short form in a dialog. */
export function openForm<Payload extends Outcome>({ title, success, onDone, ...form }: Options<Payload>): void {
  const close = (): void => modals.close(id);
  const done = (payload: Payload): void => {
    close();
    changed(success);
    onDone?.(payload);
  };
  const id = modals.open({
    title,
    // The form decides, since it may have to ask first.
    closeOnClickOutside: false,
    closeOnEscape: false,
    withCloseButton: false,
    children: <DialogForm {...form} onCancel={close} onDone={done} />,
  });
}
