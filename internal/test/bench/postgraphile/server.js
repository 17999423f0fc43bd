// The peer of the benchmark: PostGraphile on Parley's own tables and indexes, one worker for each core.
// It checks no token and logs nothing, and gets messageCount and unreadCount by Parley's own subqueries.
import cluster from 'node:cluster';
import { createServer } from 'node:http';
import { availableParallelism } from 'node:os';
import { postgraphile } from 'postgraphile';
import { TYPES } from 'postgraphile/@dataplan/pg';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { sql } from 'postgraphile/pg-sql2';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';
import { extendSchema, gql, jsonPgSmartTags } from 'postgraphile/utils';

/** @import { PgSelectSingleStep } from 'postgraphile/@dataplan/pg' */

const workers = availableParallelism();

const relations = jsonPgSmartTags({
  version: 1,
  config: {
    class: {
      'public.conversations': { tags: { foreignKey: '(project_id) references projects (id)|@foreignFieldName conversations' } },
      'public.messages': { tags: { foreignKey: '(conversation_id) references conversations (id)|@foreignFieldName messages' } },
    },
  },
});

const counts = extendSchema({
  typeDefs: gql`extend type Conversation { messageCount: Int!, unreadCount: Int! }`,
  objects: {
    Conversation: {
      plans: {
        messageCount($step) {
          const $row = /** @type {PgSelectSingleStep} */ ($step);
          return $row.select(sql`(select coalesce(max(sequence), 0)::int from messages where conversation_id = ${$row.getClassStep().alias}.id)`, TYPES.int);
        },
        unreadCount($step) {
          const $row = /** @type {PgSelectSingleStep} */ ($step);
          const conversation = sql`conversation_id = ${$row.getClassStep().alias}.id`;
          return $row.select(sql`(select count(*)::int from (
            select role, author_kind, author_subject, retracted_at from messages
            where ${conversation} and sequence > coalesce((select sequence from read_marks where ${conversation} and reader = 'API_KEY 1'), 0)
            order by sequence desc limit 1000
          ) as newest where retracted_at is null and (role = 'USER' or coalesce(author_kind || ' ' || author_subject, '') <> 'API_KEY 1'))`, TYPES.int);
        },
      },
    },
  },
});

if (cluster.isPrimary) {
  let listening = 0;
  cluster.on('listening', (_worker, { port }) => ++listening === workers && console.log(`listening on http://127.0.0.1:${port}`));
  for (let i = 0; i < workers; i++) cluster.fork();
} else {
  const instance = postgraphile({
    extends: [PostGraphileAmberPreset],
    plugins: [relations, counts],
    disablePlugins: ['PgIndexBehaviorsPlugin'], // it offers no order by a column that is second in an index
    pgServices: [makePgService({ connectionString: process.argv[2], pubsub: false, poolConfig: { max: Math.ceil(16 / workers), idleTimeoutMillis: 0 } })],
  });
  await instance.getSchema();
  const server = createServer();
  await instance.createServ(grafserv).addTo(server);
  server.listen(0, '127.0.0.1');
}
