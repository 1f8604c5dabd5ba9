// Runs a TypeScript script of the checkout on the pinned Node, after installing what it needs.
import { ensureBuilt, ensureInstalled } from './checkout.mjs';
import { launch } from './launch.mjs';

const args = process.argv.slice(2);
if (args[0] === '--built') {
  args.shift();
  ensureBuilt();
} else ensureInstalled();
if (args.length > 0) launch(['--disable-warning=ExperimentalWarning', '--import', 'tsx', ...args], { tied: false });
