import { defineConfig } from 'rowgate';
import { examples } from './demo/examples.js';
import { invoiceHooks, setPosted } from './demo/posting.js';
import { salesReport } from './demo/sales-report.js';

export default defineConfig({
  database: 'sqlite:demo/data/trade.db',
  modes: ['ALLOWED', 'ALL'],
  live: true,
  graphiql: { examples },
  resolvers: {
    Query: { salesReport },
    Mutation: { postInvoice: setPosted(true), unpostInvoice: setPosted(false) },
  },
  hooks: { Invoice: invoiceHooks },
});
