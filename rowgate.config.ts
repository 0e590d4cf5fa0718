import { defineConfig } from 'rowgate';
import { examples } from './demo/examples.js';

export default defineConfig({
  database: 'sqlite:demo/data/trade.db',
  modes: ['ALLOWED', 'ALL'],
  graphiql: { examples },
});
