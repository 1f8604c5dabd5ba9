import { Alert, Box } from '@mantine/core';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { getOnlyItem, type Item, saveItem } from '@/app/_lib/entity-api';
import { changed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import type { EntityDefinition } from '@/core/entities/definition';
import { FieldsForm, type Values } from './fields-form';

export function useSettings(definition: EntityDefinition): UseQueryResult<Item> {
  const { slug } = useTenant();
  return useQuery({
    queryKey: [slug, definition.kind],
    queryFn: () => getOnlyItem(slug, definition),
    refetchOnWindowFocus: false,
  });
}

/** The form of an entity of which a tenant has just one. */
export function SettingsForm({
  definition,
  allow,
}: {
  definition: EntityDefinition;
  allow?(input: Values): Promise<boolean>;
}): ReactNode {
  const { slug, may } = useTenant();
  const { data: item, error } = useSettings(definition);
  if (!item) return error && <Alert color="red">{error.message}</Alert>;
  return (
    <Box maw={980}>
      <FieldsForm
        key={item.version}
        wide
        guarded
        fields={definition.fields}
        mode="update"
        initial={item}
        readOnly={!may('CONFIGURE')}
        submitLabel="Save"
        submit={async (input) => ((await allow?.(input)) === false ? null : saveItem(slug, definition, item, input))}
        onDone={() => changed(`Saved the ${definition.label}.`)}
      />
    </Box>
  );
}
