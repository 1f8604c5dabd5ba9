export const COUNTS = {
  logins: 'Logins',
  failedLogins: 'Failed logins',
  commands: 'Commands',
  activeUsers: 'Active users',
  directoryUsers: 'Of those, from a directory',
  users: 'Users',
  hosts: 'Hosts',
  devices: 'Devices',
  agents: 'Agents',
};

export function lastMonths(): { value: string; label: string }[] {
  const now = new Date();
  return Array.from({ length: 24 }, (_, back) => new Date(Date.UTC(now.getFullYear(), now.getMonth() - back))).map(
    (start) => ({
      value: start.toISOString().slice(0, 7),
      label: start.toLocaleString(undefined, { month: 'long', year: 'numeric', timeZone: 'UTC' }),
    }),
  );
}
