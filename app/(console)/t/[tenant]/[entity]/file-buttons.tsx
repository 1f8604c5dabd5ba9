import { Button } from '@mantine/core';
import { IconUpload } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { ExportButton } from '@/app/_components/export-button';
import { openImport } from '@/app/_components/import-dialog';
import { send } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import type { EntityDefinition } from '@/core/entities/definition';
import { FileClient } from '@/graphql/client/files';

export function FileButtons({ definition }: { definition: EntityDefinition }): ReactNode {
  const { slug, may } = useTenant();
  return (
    <>
      {may('CONFIGURE') && (
        <Button variant="default" leftSection={<IconUpload size={16} />} onClick={() => openImport(slug, definition)}>
          Import
        </Button>
      )}
      <ExportButton
        file={`${slug}-${definition.slug}.csv`}
        pages={() => new FileClient(send, slug).export(definition.kind)}
      />
    </>
  );
}
