import { Button } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { downloadCsv } from '@/app/_lib/download';
import { failed } from '@/app/_lib/feedback';

/** Saves a CSV file once all of its pages have come. */
export function ExportButton({ file, pages }: { file: string; pages(): AsyncIterable<string> }): ReactNode {
  const exporting = useMutation({
    mutationFn: async () => downloadCsv(file, await Array.fromAsync(pages())),
    onError: (error) => failed('The export failed', error.message),
  });
  return (
    <Button
      variant="default"
      leftSection={<IconDownload size={16} />}
      loading={exporting.isPending}
      onClick={() => exporting.mutate()}
    >
      Export
    </Button>
  );
}
