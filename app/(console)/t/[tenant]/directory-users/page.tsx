'use client';

import type { ReactNode } from 'react';
import { DIRECTORY_USER_COLUMNS, DIRECTORY_USERS } from '@/app/_components/directory-users';
import { Page } from '@/app/_components/display';
import { DataList } from '@/app/_components/list/data-list';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';

export default function DirectoryUsersPage(): ReactNode {
  const { slug } = useTenant();
  return (
    <Page
      title="Directory users"
      description="People of LDAP, Active Directory or a token server who have logged in. Their accounts stay there."
    >
      <RelatedPages slug="directory-users" />
      <DataList
        noun={['directory user', 'directory users']}
        queryKey={[slug, 'directory users']}
        load={async ({ first, after, search }) =>
          (await request(DIRECTORY_USERS, { slug, first, after, search })).tenant?.directoryUsers
        }
        empty={{ text: 'Each appears here at their first login.' }}
        nameOf={({ name }) => name}
        columns={DIRECTORY_USER_COLUMNS}
      />
    </Page>
  );
}
