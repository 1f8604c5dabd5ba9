'use client';

import { Alert, Box, Loader, Select, Stack, Typography } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { useParams, useRouter } from 'next/navigation';
import { Children, isValidElement, type ReactNode, useEffect } from 'react';
import Markdown, { type Components } from 'react-markdown';
import remarkGfm from 'remark-gfm';
import { graphql, request } from '@/app/_lib/api';
import { anchorOf } from '@/app/_lib/manual';

const MANUAL = graphql(
  'query Manual($name: String!) { contents: manual { name title } page: manual(name: $name) { title markdown } }',
);

function textOf(children: ReactNode): string {
  return Children.toArray(children)
    .map((child) => (isValidElement<{ children?: ReactNode }>(child) ? textOf(child.props.children) : child))
    .join('');
}

const COMPONENTS: Components = {
  h2: ({ children }) => <h2 id={anchorOf(textOf(children))}>{children}</h2>,
  h3: ({ children }) => <h3 id={anchorOf(textOf(children))}>{children}</h3>,
  // What scrolls must be within reach of the keyboard.
  table: ({ children }) => (
    <Box component="table" tabIndex={0}>
      {children}
    </Box>
  ),
  pre: ({ children }) => (
    <Box component="pre" tabIndex={0}>
      {children}
    </Box>
  ),
  // Pictures, and files of the project, are not served.
  img: () => null,
  a({ href = '', children }) {
    const [, page, anchor = ''] = /^([\w-]+)\.md(#.*)?$/.exec(href) ?? [];
    if (page) return <Link href={`/manual/${page}${anchor}`}>{children}</Link>;
    return /^(#|https:)/.test(href) ? <a href={href}>{children}</a> : children;
  },
};

export default function ManualPage(): ReactNode {
  const name = useParams<{ page?: string[] }>().page?.join('/') ?? 'console';
  const router = useRouter();
  const { data, error } = useQuery({
    queryKey: ['manual', name],
    queryFn: () => request(MANUAL, { name }),
    staleTime: 'static',
  });
  const [page] = data?.page ?? [];
  useEffect(() => {
    if (page) document.getElementById(location.hash.slice(1))?.scrollIntoView();
  }, [page]);
  if (!data) return error ? <Alert color="red">{error.message}</Alert> : <Loader size="sm" aria-label="Loading" />;
  return (
    <Stack>
      <title>{`${page?.title ?? 'Manual'} · Postern`}</title>
      <Select
        aria-label="Page of the manual"
        searchable
        maw={360}
        maxDropdownHeight={480}
        data={data.contents.map(({ name: value, title: label }) => ({ value, label }))}
        value={name}
        onChange={(chosen) => chosen && router.push(`/manual/${chosen}`)}
      />
      <Typography className="manual">
        <Markdown remarkPlugins={[remarkGfm]} components={COMPONENTS}>
          {page?.markdown ?? '# The manual has no such page'}
        </Markdown>
      </Typography>
    </Stack>
  );
}
