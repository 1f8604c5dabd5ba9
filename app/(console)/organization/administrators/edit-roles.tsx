import { ActionIcon, Button, Group, Select, Stack } from '@mantine/core';
import { modals } from '@mantine/modals';
import { IconPlus, IconX } from '@tabler/icons-react';
import { type ReactNode, useState } from 'react';
import { TenantSelect } from '@/app/_components/form/reference-select';
import { isTenantRole } from '@/app/_components/form/tenant-inputs';
import { ROLE, type Role } from '@/core/organization/roles';

export interface Grant {
  role: Role;
  tenant: string | null;
}

const ROLES = Object.entries(ROLE.values).map(([value, label]) => ({ value, label }));

function RolesEditor({ initial, save }: { initial: Grant[]; save(grants: Grant[]): void }): ReactNode {
  const [rows, setRows] = useState(initial.map((grant, key) => ({ ...grant, key })));
  const change = (key: number, values: Partial<Grant>): void =>
    setRows(rows.map((row) => (row.key === key ? { ...row, ...values } : row)));
  const add = (): void => setRows([...rows, { role: 'VIEWER', tenant: null, key: (rows.at(-1)?.key ?? 0) + 1 }]);
  return (
    <Stack gap="xs">
      {rows.map(({ key, role, tenant }) => (
        <Group key={key} gap="xs" wrap="nowrap">
          <Select
            aria-label="Role"
            flex={1}
            data={ROLES}
            allowDeselect={false}
            value={role}
            onChange={(value) => change(key, { role: value as Role })}
          />
          {isTenantRole(role) && (
            <TenantSelect
              aria-label="Tenant"
              placeholder="Tenant"
              flex={1}
              value={tenant}
              onChange={(slug) => change(key, { tenant: slug })}
            />
          )}
          <ActionIcon
            variant="subtle"
            color="gray"
            aria-label="Remove this role"
            onClick={() => setRows(rows.filter((row) => row.key !== key))}
          >
            <IconX size={16} />
          </ActionIcon>
        </Group>
      ))}
      <Group justify="space-between" mt="sm">
        <Button
          variant="subtle"
          leftSection={<IconPlus size={16} />}
          onClick={add}
          disabled={rows.some(({ role }) => !isTenantRole(role))}
        >
          Add a tenant
        </Button>
        <Button
          onClick={() => save(rows.map(({ role, tenant }) => ({ role, tenant: isTenantRole(role) ? tenant : null })))}
        >
          Save
        </Button>
      </Group>
    </Stack>
  );
}

/** `save` returns something truthy when it succeeded. */
export function editRoles(name: string, initial: Grant[], save: (grants: Grant[]) => Promise<unknown>): void {
  const id = modals.open({
    title: `Roles of ${name}`,
    size: 'lg',
    children: <RolesEditor initial={initial} save={async (grants) => (await save(grants)) && modals.close(id)} />,
  });
}
