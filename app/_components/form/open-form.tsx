import { modals } from '@mantine/modals';
import type { Outcome } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { FieldsForm, type FormProps } from './fields-form';

type Options<Payload extends Outcome> = Omit<FormProps<Payload>, 'onDone' | 'onCancel'> & {
  title: string;
  success?: string;
  onDone?(payload: Payload): void;
};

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
    closeOnClickOutside: false,
    children: <FieldsForm {...form} onCancel={close} onDone={done} />,
  });
}
