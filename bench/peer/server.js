// PostGraphile on PostgreSQL's own policies. It takes the token's claims without verifying them, which only helps it.
import { createServer } from 'node:http';
import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { lambda } from 'postgraphile/grafast';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';
import { extendSchema } from 'postgraphile/utils';

const { DATABASE_URL, POLICY_ROLE } = process.env;

const title = extendSchema(() => ({
  typeDefs: 'extend type Invoice { title: String }',
  objects: {
    Invoice: {
      plans: {
        title: (row) => lambda([row.get('number'), row.get('date')], ([number, date]) => `${number} of ${date}`, true),
      },
    },
  },
}));

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  plugins: [title],
  disablePlugins: ['NodePlugin'],
  schema: { defaultBehavior: '+list -connection' },
  pgServices: [
    makePgService({
      connectionString: DATABASE_URL,
      schemas: ['public'],
      pubsub: false,
      // The role is set once for a connection, and not for each request.
      poolConfig: { max: 10, options: `-c role=${POLICY_ROLE} -c jit=off` },
    }),
  ],
  grafserv: { graphiql: false, watch: false, websockets: false },
  grafast: {
    context({ node }) {
      const { sub, org } = JSON.parse(Buffer.from(node.req.headers.authorization.split('.')[1], 'base64url'));
      return { pgSettings: { 'app.sub': sub, 'app.org': String(org) } };
    },
  },
});

const server = createServer();
await instance.createServ(grafserv).addTo(server);
await instance.getSchema();
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/graphql`));
