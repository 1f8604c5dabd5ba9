import { type Choice, choice, type Field, flag, line, optional, text, textList } from '@/core/fields';
import { forTypes, TOKEN_TYPES } from './kinds';

// How an LDAP directory is organized.

const MEMBERSHIP: Choice<'GROUP_LISTS_DNS' | 'GROUP_LISTS_NAMES' | 'SUBJECT_LISTS_GROUPS'> = {
  name: 'LdapMembership',
  description: 'Where a directory records who is in a group.',
  values: {
    GROUP_LISTS_DNS: 'Groups list their members by DN',
    GROUP_LISTS_NAMES: 'Groups list their members by name',
    SUBJECT_LISTS_GROUPS: 'Users list their groups',
  },
};

const MAC_FORMAT: Choice<'HYPHENS' | 'COLONS' | 'DOTS' | 'PLAIN'> = {
  name: 'MacFormat',
  description: 'How a directory spells MAC addresses.',
  values: { HYPHENS: 'xx-xx-xx-xx-xx-xx', COLONS: 'xx:xx:xx:xx:xx:xx', DOTS: 'xxxx.xxxx.xxxx', PLAIN: 'xxxxxxxxxxxx' },
};

const PASSWORD_CHANGE: Choice<'OFF' | 'STANDARD' | 'ACTIVE_DIRECTORY'> = {
  name: 'LdapPasswordChange',
  description: 'How a user changes a password in a directory.',
  values: { OFF: 'Not offered', STANDARD: 'The standard way (RFC 3062)', ACTIVE_DIRECTORY: "Active Directory's way" },
};

function schemaName(label: string, description: string, initial: string): Field<string> {
  const name = line(64).regex(/^[a-z\d][a-z\d.;-]*$/i, 'Use letters, digits and hyphens.');
  return text(name, { label, description, initial });
}

function separator(label: string, description: string): Field<string | null> {
  const mark = line(8).regex(/^[^#?"*<>]*$/, 'A separator cannot hold # ? " * < or >.');
  return optional(text(mark, { label, description, placeholder: 'Off' }));
}

export const directoryFields = {
  ...forTypes(['LDAP'], 'Users', {
    subjectBase: optional(
      text(line(1024), {
        label: 'User base',
        description: 'The DN under which users or hosts are found.',
        placeholder: 'ou=people,dc=example,dc=com',
        needed: true,
      }),
    ),
    subjectClass: schemaName('User class', 'The objectClass of users or hosts.', 'person'),
    subjectNameAttribute: schemaName('Name attribute', 'It holds the login name, or the MAC address.', 'uid'),
    certificateAttribute: schemaName(
      'Certificate attribute',
      'For a profile that compares certificates.',
      'userCertificate',
    ),
    macFormat: choice(MAC_FORMAT, { label: 'MAC format', description: 'For MAC bypass.', initial: 'HYPHENS' }),
    passwordChange: choice(PASSWORD_CHANGE, {
      label: 'Password change',
      description: 'Lets users change a password at a login, as when it has expired.',
      initial: 'OFF',
    }),
  }),
  ...forTypes(['LDAP', 'INTERNAL_USERS', ...TOKEN_TYPES], 'Names', {
    stripPrefix: separator('Strip up to', 'Drops the start of a name, through the last of this, such as \\.'),
    stripSuffix: separator('Strip from', 'Drops the end of a name, from the first of this, such as @.'),
  }),
  ...forTypes(['LDAP'], 'Groups', {
    groupBase: optional(
      text(line(1024), {
        label: 'Group base',
        description: 'The DN under which groups are found.',
        placeholder: 'No groups are read',
      }),
    ),
    groupClass: schemaName('Group class', 'The objectClass of groups.', 'groupOfUniqueNames'),
    membership: choice(MEMBERSHIP, {
      label: 'Membership',
      description: 'Which side names the other.',
      initial: 'GROUP_LISTS_DNS',
    }),
    groupMapAttribute: schemaName('Membership attribute', 'Such as member, memberUid or memberOf.', 'uniqueMember'),
    groupNameAttribute: schemaName('Group name attribute', 'What conditions call a group: dn, or such as cn.', 'dn'),
    nestedGroups: flag(false, {
      label: 'Nested groups',
      description: 'Also the groups that those are in, up to 10 deep.',
    }),
    groups: textList(line(1024), 500, {
      label: 'Groups for rules',
      description: 'The groups that the condition editor offers. A condition may name any other too.',
      initial: [],
      commas: true,
    }),
  }),
};
