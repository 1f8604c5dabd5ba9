import { Drawer, Stack, Table } from '@mantine/core';
import type { ResultOf } from 'gql.tada';
import { type ReactNode, useState } from 'react';
import type { ListFilter } from '@/app/_components/list/filters';
import type { Column } from '@/app/_components/list/list-table';
import { graphql, PAGE } from '@/app/_lib/api';
import type { ListSource } from '@/app/_lib/list';
import { ENTITIES } from '@/core/entities';
import { isCollection } from '@/core/entities/definition';
import { capitalize } from '@/core/values/text';
import { Blank, Facts, Time } from './display';
import { ItemLink } from './links';
import { DataList } from './list/data-list';

export const AUDIT_PAGE = graphql(
  `
    fragment AuditPage on AuditRecordConnection {
      pageInfo { ...Page }
      nodes { id at actorType actorName action subjectKind subjectId subjectName revision changes { field before after } }
    }
  `,
  [PAGE],
);

export type AuditRecord = ResultOf<typeof AUDIT_PAGE>['nodes'][number];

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

function Subject({ record }: { record: AuditRecord }): ReactNode {
  const { subjectKind, subjectId, action } = record;
  const paged = ENTITIES.some((each) => each.kind === subjectKind && isCollection(each));
  return paged && action !== 'delete' && action !== 'test' ? (
    <ItemLink kind={subjectKind} id={subjectId}>
      {subject(record)}
    </ItemLink>
  ) : (
    subject(record)
  );
}

export function auditColumns(withSubject: boolean): Column<AuditRecord>[] {
  const changes = ({ action, changes }: AuditRecord): ReactNode =>
    action !== 'create' && action !== 'delete' && changes.map(({ field }) => words(field)).join(', ');
  return [
    { label: 'Time', render: (record) => <Time value={record.at} /> },
    { label: 'Who', render: actor, minor: true },
    { label: 'Action', render: (record) => capitalize(words(record.action)) },
    ...(withSubject ? [{ label: 'What', render: (record: AuditRecord) => <Subject record={record} /> }] : []),
    { label: 'Changed', render: changes, minor: true },
  ];
}

export function AuditDrawer({ record, onClose }: { record: AuditRecord | null; onClose(): void }): ReactNode {
  return (
    <Drawer opened={record !== null} onClose={onClose} title={record && subject(record)}>
      {record && <Details record={record} />}
    </Drawer>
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
        columns={auditColumns(true)}
      />
      <AuditDrawer record={open} onClose={() => setOpen(null)} />
    </>
  );
}
