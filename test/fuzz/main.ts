// npm run fuzz [-- SEED]
import { fuzz, TARGETS } from './targets';

const seed = Number(process.argv[2] ?? 1);
// Most inputs are refused, and a deep stack would be most of the cost.
Error.stackTraceLimit = 3;
for (const [name, target] of Object.entries(TARGETS)) {
  const { taken, refused, findings } = await fuzz(target, target.inputs, seed);
  console.log(`${name}: ${taken} taken, ${refused} refused, ${findings.length} findings`);
  for (const finding of findings) console.log(...finding);
  if (findings.length > 0) process.exitCode = 1;
}
