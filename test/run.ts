import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { installHint, installTools, missing, TOOLS, type Tool } from './support/tools';

const VITEST = [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)];
const LAB_TOOLS: Tool[] = [
  'samba-ad-dc',
  'samba-ad-provision',
  'samba-dsdb-modules',
  'samba-vfs-modules',
  'winbind',
  'iproute2',
  'procps',
  'ldap-utils',
  'openssl',
  'eapoltest',
  'freeradius-utils',
  'python3-scapy',
  'chromium-headless-shell',
];

async function passes([command, ...args]: string[], env = process.env): Promise<boolean> {
  const [code] = await once(spawn(command, args, { stdio: 'inherit', env }), 'exit');
  return code === 0;
}

/** A domain controller needs the usual ports and a DNS of its own, so these suites run in its network namespace. */
async function passesInLab(): Promise<boolean> {
  const absent = missing(LAB_TOOLS);
  if (absent.length > 0 || process.getuid?.() !== 0) {
    console.error(
      `Skipped "Active Directory". To run it: ${absent.length > 0 ? `${installHint(absent)} && ` : ''}sudo npm test -- test/domain`,
    );
    return process.env.CI !== 'true';
  }
  // The path must be short, for the sockets in it.
  const folder = mkdtempSync('/tmp/postern-ad-');
  const lab = (...args: string[]) => passes(['test/labs/ad-lab', folder, ...args], { ...process.env, AD_LAB: folder });
  // Ctrl-C ends the run below, and the lab must still be taken down.
  process.on('SIGINT', () => {});
  try {
    return (await lab('up')) && (await lab('trust')) && (await lab('exec', ...VITEST));
  } finally {
    await lab('down');
  }
}

installTools(Object.keys(TOOLS) as Tool[]);
const paths = process.argv.slice(2).filter((arg) => !arg.startsWith('-'));
const wanted = (inLab: boolean) => paths.length === 0 || paths.some((path) => path.includes('test/domain') === inLab);
// Side by side, since the lab's suites mostly wait.
const results = await Promise.all([!wanted(false) || passes(VITEST), !wanted(true) || passesInLab()]);
process.exit(results.every(Boolean) ? 0 : 1);
