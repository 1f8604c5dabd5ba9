import { Button, Group, Text } from '@mantine/core';
import { type ReactNode, useEffect, useState } from 'react';

export interface Closing {
  /** Closes the form, after asking if something would be lost. */
  close(): void;
  /** Stands in place of the form's buttons while it asks. */
  question: ReactNode;
}

const QUESTION = 'Discard what you have entered?';

/** The browser asks before a reload, Back, or a link to another page. */
function useLeavingGuard(guarded: boolean): void {
  useEffect(() => {
    if (!guarded) return;
    const watching = new AbortController();
    const options = { signal: watching.signal, capture: true };
    function ask(event: Event): void {
      if (window.confirm(QUESTION)) return;
      event.preventDefault();
      event.stopPropagation();
    }
    function onClick(event: PointerEvent): void {
      const link = (event.target as Element).closest('a');
      const here = link?.href && !link.target && !link.download && !event.ctrlKey && !event.metaKey;
      if (here && link.pathname !== location.pathname) ask(event);
    }
    addEventListener('beforeunload', (event) => event.preventDefault(), options);
    addEventListener('click', onClick, options);
    window.navigation?.addEventListener(
      'navigate',
      (event) => event.navigationType === 'traverse' && event.cancelable && ask(event),
      options,
    );
    return () => watching.abort();
  }, [guarded]);
}

/** The question is inside the form: a second dialog would take the place of the first, and lose what it is about. */
export function useClosing(guarded: boolean, onCancel: (() => void) | undefined): Closing {
  const [asking, setAsking] = useState(false);
  useLeavingGuard(guarded);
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
        aria-label={QUESTION}
      >
        <Text size="sm" fw={600} mr="auto">
          {QUESTION}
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
