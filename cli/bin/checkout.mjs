// Installs and builds a checkout when it is stale. Plain JavaScript with no dependencies: it runs on Node 20, before both.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const SOURCES = [
  'app',
  'cli',
  'core',
  'edge-agent',
  'graphql',
  'prisma',
  'services',
  'workers',
  'instrumentation-client.ts',
  'next.config.mjs',
  'package.json',
  'package-lock.json',
];
const GENERATED = /^generated|graphql-env\.d\.ts$/;

process.env.NEXT_TELEMETRY_DISABLED = '1';
process.env.CHECKPOINT_DISABLE = '1';

/** @param {string} message @returns {never} */
export function fail(message) {
  console.error(`postern: ${message}`);
  process.exit(1);
}

/** The Node that came with the dependencies, or this one if none did and it is new enough. @returns {string} */
export function pinnedNode() {
  const { platform, arch } = process;
  const name =
    { darwin: `node-bin-darwin-${arch}`, win32: `node-win-${arch}` }[/** @type {string} */ (platform)] ??
    `node-${platform}-${arch}`;
  const program = join(name, 'bin', platform === 'win32' ? 'node.exe' : 'node');
  const found = [join(ROOT, 'node_modules', program), join(ROOT, '..', program)].find(existsSync);
  if (!found && Number.parseInt(process.versions.node, 10) < 24)
    fail(`npm has no Node.js for ${platform}-${arch}. Install Node.js 24.`);
  return found ?? process.execPath;
}

/** Its output goes to standard error, so that a command's own output stays clean. @param {string} what @param {string} command @param {string[]} args @returns {void} */
function step(what, command, args) {
  console.error(`postern: ${what}…`);
  const shell = process.platform === 'win32' && command === 'npm';
  const { status } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) fail(`${what} failed. The cause is above.`);
}

/** @param {string[]} paths @returns {string} */
function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const path of paths.map((name) => join(ROOT, name))) {
    const inside = statSync(path).isDirectory()
      ? readdirSync(path, { recursive: true, encoding: 'utf8' }).sort()
      : [''];
    for (const name of inside) {
      if (!GENERATED.test(name) && statSync(join(path, name)).isFile())
        hash.update(name).update(readFileSync(join(path, name)));
    }
  }
  return hash.digest('hex');
}

/** @param {string} file @returns {Record<string, { version?: string, optional?: boolean }>} */
function lockedPackages(file) {
  return existsSync(join(ROOT, file)) ? JSON.parse(readFileSync(join(ROOT, file), 'utf8')).packages : {};
}

/** @returns {void} */
export function ensureInstalled() {
  // npm writes this record of what is there as the last step of any install.
  const present = lockedPackages('node_modules/.package-lock.json');
  const satisfied = Object.entries(lockedPackages('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || (present[path] ? present[path].version === version : optional),
  );
  // At its usual level npm warns, for each package, that this Node is older than the pinned one that will run it.
  const args = ['ci', '--include=dev', '--include=optional', '--no-audit', '--no-fund', '--loglevel=error'];
  if (!satisfied) step('installing dependencies', 'npm', args);
}

/** @returns {void} */
export function ensureBuilt() {
  ensureInstalled();
  const current = fingerprint(SOURCES);
  const stamps = ['dist', '.next'].map((folder) => join(ROOT, folder, '.postern-stamp'));
  if (stamps.every((file) => existsSync(file) && readFileSync(file, 'utf8') === current)) return;
  step('building', pinnedNode(), ['--import', 'tsx', 'cli/scripts/build.ts']);
  for (const file of stamps) writeFileSync(file, current);
}

/** A packed release has no lock file, and comes built. @returns {boolean} */
export function isCheckout() {
  return existsSync(join(ROOT, 'package-lock.json'));
}
