/** The part of the manual for each page of the console, by the part of its address after the tenant or `/organization`. */
export const MANUAL_PARTS: Record<string, string[]> = {
  console: ['', 'tenants'],
  'console#guided-set-ups': ['setup'],
  'console#the-log': ['log'],
  'console#a-page-for-each': ['directory-users'],
  'accounts#users': ['users'],
  'accounts#hosts': ['hosts'],
  'accounts#attributes': ['user-attributes', 'host-attributes'],
  'accounts#account-rules': ['account-rules'],
  'logins#groups': ['identity-groups'],
  stores: ['identity-stores'],
  'stores#connecting-a-directory': ['directory'],
  'active-directory': ['active-directory'],
  'active-directory#when-it-does-not-work': ['domain-diagnostics', 'connector-log'],
  proxy: ['proxy-servers'],
  devices: ['devices', 'device-groups', 'protocol-settings'],
  'devices#dictionaries': ['radius-dictionaries'],
  'devices#accounting-and-sessions': ['sessions', 'accounting'],
  agent: ['agents'],
  policy: ['policy', 'access-services'],
  'policy#conditions': ['named-conditions'],
  'policy#authorization-profiles': ['authorization-profiles', 'downloadable-acls'],
  'policy#shell-profiles-and-command-sets': ['shell-profiles', 'command-sets'],
  'policy#finding-out-why': ['simulator'],
  'safe-change#drafts': ['draft'],
  'safe-change#history': ['policy-history'],
  'certificates#server-certificates': ['server-certificates'],
  'certificates#trusted-cas': ['trusted-cas'],
  'certificates#the-built-in-ca': ['client-certificates'],
  'monitoring#alarms': ['alarms'],
  'monitoring#syslog': ['syslog-targets'],
  'monitoring#reports': ['reports', 'usage'],
  jobs: ['jobs'],
  yaml: ['configuration'],
  quotas: ['quotas'],
  tenants: ['settings'],
  'tenants#organizations': ['installation'],
  'tenants#roles': ['administrators'],
  'tenants#api-tokens': ['tokens'],
  'tenants#the-audit-log': ['audit'],
  'shared#templates': ['templates'],
  'shared#technicians': ['technicians'],
  'sign-in': ['account'],
  api: ['explorer'],
};

export function manualPartOf(pathname: string): string | undefined {
  const page = pathname.replace(/^\/(t\/[^/]+|organization)(?=\/|$)/, '').split('/')[1] ?? '';
  return Object.keys(MANUAL_PARTS).find((part) => MANUAL_PARTS[part]?.includes(page));
}

/** As GitHub makes it, so that one link serves there and here. */
export function anchorOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');
}
