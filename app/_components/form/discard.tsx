import { Button, Group, Text } from '@mantine/core';
import { type ReactNode, useEffect, useState } from 'react';

export interface Closing {
  /** Closes the form, after asking if something would be lost. */
  close(): void;
  /** Stands in place of the form's buttons while it asks. */
  question: ReactNode;
}

/** The question is inside the form: a second dialog would take the place of the first, and lose what it is about. */
export function useClosing(dirty: boolean, onCancel: (() => void) | undefined): Closing {
  const [asking, setAsking] = useState(false);
  const guarded = dirty && onCancel !== undefined;
  useEffect(() => {
    if (!guarded) return;
    const ask = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, [guarded]);
  return {
    close: () => (guarded ? setAsking(true) : onCancel?.()),
    question: asking && guarded && (
      <Group
        // Otherwise React would reuse "Keep editing" as the submit button, in the midst of its click.
        key="question"
        justify="flex-end"
        gap="xs"
        className="form-actions"
        role="alertdialog"
        aria-label="Discard what you have entered?"
      >
        <Text size="sm" fw={600} mr="auto">
          Discard what you have entered?
        </Text>
        <Button variant="default" autoFocus onClick={() => setAsking(false)}>
          Keep editing
        </Button>
        <Button color="red" onClick={onCancel}>
          Discard
        </Button>
      </Group>
    ),
  };
}
