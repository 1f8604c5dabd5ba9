import 'graphiql/setup-workers/webpack';
import 'graphiql/style.css';
import { createTransport } from '@graphiql/toolkit';
import { useComputedColorScheme } from '@mantine/core';
import { GraphiQL } from 'graphiql';
import type { ReactNode } from 'react';
import { API_PATH } from '@/app/_lib/api';

const EXAMPLE = `# Runs with your own sign-in.
# Ctrl-Enter sends it.
{
  tenants(first: 10) {
    nodes {
      slug
      users(first: 5) {
        totalCount
        nodes { name enabled }
      }
    }
  }
}
`;

/** Queries may hold passwords, so none is left in the browser's storage. */
const NO_STORAGE = { getItem: () => null, setItem() {}, removeItem() {}, clear() {}, length: 0 };

const transport = createTransport({ url: API_PATH, enableIncrementalDelivery: false });

export default function Explorer(): ReactNode {
  return (
    <GraphiQL
      transport={transport}
      defaultQuery={EXAMPLE}
      storage={NO_STORAGE}
      forcedTheme={useComputedColorScheme()}
      isHeadersEditorEnabled={false}
    />
  );
}
