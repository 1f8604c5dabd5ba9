'use client';

import { notFound, useParams } from 'next/navigation';
import type { ReactNode } from 'react';
import { ENTITIES } from '@/core/entities';
import { isCollection } from '@/core/entities/definition';
import { EntityList } from './entity-list';

export default function EntityPage(): ReactNode {
  const { entity } = useParams<{ entity: string }>();
  const definition = ENTITIES.filter(isCollection).find(({ slug, orderedBy }) => slug === entity && !orderedBy);
  return definition ? <EntityList key={entity} definition={definition} /> : notFound();
}
