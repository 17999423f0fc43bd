// Fails if the schema breaks the baseline, or has parts that the baseline does not yet protect.
// `npm run baseline` adds those, and refuses a breaking change too.
import { readFileSync, writeFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges, findDangerousChanges, parse, print, visit } from 'graphql';

const baselineFile = new URL('baseline.graphqls', import.meta.url);
const [baseline, schema] = [baselineFile, new URL('../../../schema.graphqls', import.meta.url)].map((file) => readFileSync(file, 'utf8'));
const [before, after] = [buildSchema(baseline), buildSchema(schema)];
const breaks = [
  ...findBreakingChanges(before, after),
  ...findDangerousChanges(before, after).filter((change) => change.type === 'ARG_DEFAULT_VALUE_CHANGE'),
];
if (breaks.length > 0) throw new Error(`The schema breaks its baseline:\n${breaks.map((change) => change.description).join('\n')}`);

const bare = `${print(visit(parse(schema), { StringValue: (_node, key) => (key === 'description' ? null : undefined) }))}\n`;
if (process.argv.includes('--write')) writeFileSync(baselineFile, bare);
else if (bare !== baseline) throw new Error('The schema has grown. Run `npm run baseline` and commit the result.');
