// Writes graphql/schema.graphql. With --check, fails if that file is out of date.
// Fails on a change that breaks the released schema. With --release, this one becomes that.
import { readFileSync, writeFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges, parse, print, printSchema, visit } from 'graphql';
import { schema } from '@/graphql/schema';

const FILE = 'graphql/schema.graphql';
const RELEASED = 'test/formats/released.graphql';
const printed = `${printSchema(schema)}\n`;

if (!process.argv.includes('--check')) {
  writeFileSync(FILE, printed);
} else if (readFileSync(FILE, 'utf8') !== printed) {
  console.error(`${FILE} is out of date. Run npm run schema.`);
  process.exitCode = 1;
}

const broken = findBreakingChanges(buildSchema(readFileSync(RELEASED, 'utf8')), schema);
for (const { description } of broken)
  console.error(`This would break programs that use the released API: ${description}`);
if (broken.length > 0) process.exitCode = 1;
else if (process.argv.includes('--release')) {
  const bare = visit(parse(printed), {
    enter: (node) => ('description' in node && node.description ? { ...node, description: undefined } : undefined),
  });
  writeFileSync(RELEASED, `${print(bare)}\n`);
}
