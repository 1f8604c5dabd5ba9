import type { Choice } from '@/core/fields';

export type OrganizationRole = 'OWNER' | 'OPERATOR';
export type TenantRole = 'ADMIN' | 'HELPDESK' | 'VIEWER';
export type Role = OrganizationRole | TenantRole;

export const ROLE: Choice<Role> = {
  name: 'Role',
  description: 'What someone may do. Owners and operators reach every tenant; the other roles are held per tenant.',
  values: {
    OWNER: 'Organization owner',
    OPERATOR: 'Organization operator',
    ADMIN: 'Tenant admin',
    HELPDESK: 'Helpdesk',
    VIEWER: 'Viewer',
  },
};

export type Permission = 'READ' | 'SUPPORT' | 'CONFIGURE' | 'CREATE_TENANTS' | 'MANAGE_ORGANIZATION';

export const PERMISSION: Choice<Permission> = {
  name: 'Permission',
  description: 'Something that a role allows.',
  values: {
    READ: 'read configuration and logs',
    SUPPORT: 'reset passwords and unlock accounts',
    CONFIGURE: 'change configuration',
    CREATE_TENANTS: 'create and suspend tenants, and manage what they share',
    MANAGE_ORGANIZATION: 'manage administrators and API tokens',
  },
};

const GRANTS: Record<Role, Permission[]> = {
  OWNER: ['READ', 'SUPPORT', 'CONFIGURE', 'CREATE_TENANTS', 'MANAGE_ORGANIZATION'],
  OPERATOR: ['READ', 'SUPPORT', 'CONFIGURE', 'CREATE_TENANTS'],
  ADMIN: ['READ', 'SUPPORT', 'CONFIGURE'],
  HELPDESK: ['READ', 'SUPPORT'],
  VIEWER: ['READ'],
};

export function permissionsOf(role: Role | null | undefined): Permission[] {
  return role ? GRANTS[role] : [];
}

export function isOrganizationRole(role: Role): role is OrganizationRole {
  return role === 'OWNER' || role === 'OPERATOR';
}
