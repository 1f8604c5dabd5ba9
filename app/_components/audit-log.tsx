import { Drawer, Stack, Table } from '@mantine/core';
import type { ResultOf } from 'gql.tada';
import { type ReactNode, useState } from 'react';
import type { ListFilter } from '@/app/_components/list/filters';
import { graphql, PAGE } from '@/app/_lib/api';
import type { ListSource } from '@/app/_lib/list';
import { capitalize } from '@/core/values/text';
import { Blank, Facts, Time } from './display';
import { DataList } from './list/data-list';

export const AUDIT_PAGE = graphql(
  `
    fragment AuditPage on AuditRecordConnection {
      pageInfo { ...Page }
      nodes { id at actorType actorName action subjectKind subjectName revision changes { field before after } }
    }
  `,
  [PAGE],
);

type AuditRecord = ResultOf<typeof AUDIT_PAGE>['nodes'][number];

const ACTOR_PREFIXES: Record<string, string> = { API_TOKEN: 'API token ', AGENT: 'Agent ', USER: 'User ' };

/** `identityGroup` as `identity group`. */
export function words(name: string): string {
  return name
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^(api|mac|radius|tacacs)\b/, (word) => word.toUpperCase());
}

function actor({ actorType, actorName }: AuditRecord): string {
  return (ACTOR_PREFIXES[actorType] ?? '') + actorName;
}

function subject({ subjectKind, subjectName }: AuditRecord): string {
  return `${capitalize(words(subjectKind))} ${subjectName}`;
}

function Details({ record }: { record: AuditRecord }): ReactNode {
  return (
    <Stack>
      <Facts
        facts={[
          ['When', <Time key="at" value={record.at} />],
          ['Who', actor(record)],
          ['Action', capitalize(words(record.action))],
          ['Revision', record.revision],
        ]}
      />
      {record.changes.length > 0 && (
        <Table
          withTableBorder
          layout="fixed"
          style={{ overflowWrap: 'anywhere' }}
          data={{
            head: ['Field', 'Before', 'After'],
            body: record.changes.map(({ field, before, after }) => [
              capitalize(words(field)),
              before ?? <Blank key="before" />,
              after ?? <Blank key="after" />,
            ]),
          }}
        />
      )}
    </Stack>
  );
}

export function AuditLog(props: ListSource<AuditRecord> & { filters?: ListFilter[] }): ReactNode {
  const [open, setOpen] = useState<AuditRecord | null>(null);
  return (
    <>
      <DataList
        {...props}
        noun={['record', 'records']}
        empty={{ text: 'Every change appears here.' }}
        nameOf={subject}
        onOpen={(row) => setOpen(row)}
        columns={[
          { label: 'Time', render: (record) => <Time value={record.at} /> },
          { label: 'Who', render: actor, minor: true },
          { label: 'Action', render: (record) => capitalize(words(record.action)) },
          { label: 'What', render: subject },
          {
            label: 'Changed',
            render: (record) =>
              record.action !== 'create' &&
              record.action !== 'delete' &&
              record.changes.map(({ field }) => words(field)).join(', '),
            minor: true,
          },
        ]}
      />
      <Drawer opened={open !== null} onClose={() => setOpen(null)} title={open && subject(open)}>
        {open && <Details record={open} />}
      </Drawer>
    </>
  );
}
