import { FORTINET_ADMINISTRATORS } from '@/core/devices/vendors';
import type { DeviceAccess } from './guides';

// The shell profiles and command sets that nearly every network has.

function shell(level: number, role: string, junosUser: string, fortinetProfile: string): Record<string, unknown> {
  const pairs = [
    // Optional, since IOS refuses a mandatory pair that it does not know.
    { service: 'shell', name: 'shell:roles', value: `"${role}"`, optional: true },
    { service: 'junos-exec', name: 'local-user-name', value: junosUser },
    { service: 'fortigate', name: 'memberof', value: FORTINET_ADMINISTRATORS },
    { service: 'fortigate', name: 'admin_prof', value: fortinetProfile },
  ];
  return { defaultPrivilege: level, maxPrivilege: level, pairs };
}

const deny = (pattern: string): object => ({ grant: 'DENY', command: 'show', arguments: pattern, anythingAfter: true });

export const USUAL_ACCESS: Record<DeviceAccess, Record<'shellProfile' | 'commandSet', Record<string, unknown>>> = {
  FULL: {
    shellProfile: { description: 'Level 15.', ...shell(15, 'network-admin', 'postern-admin', 'super_admin') },
    commandSet: { description: 'Every command.', permitUnmatched: true },
  },
  READ_ONLY: {
    // Not 15: a device that does not ask about each command would then allow them all.
    shellProfile: {
      description: 'Level 1, with no enable.',
      ...shell(1, 'network-operator', 'postern-read-only', 'super_admin_readonly'),
    },
    commandSet: {
      description: 'Looks and tests. It reads no configuration, which holds secrets, and writes no file.',
      commands: [
        deny('(run|start|tech|conf|arch|derived|file|key|check|diff)\\S*'),
        deny('snmp (comm|user|host)\\S*'),
        deny('.*(>|\\| *(redirect|tee|append|save|email)).*'),
        ...['show', 'ping', 'traceroute', 'terminal', 'exit', 'quit', 'logout'].map((command) => ({
          grant: 'PERMIT',
          command,
        })),
      ],
    },
  },
};
