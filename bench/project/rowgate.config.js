export default {
  modes: ['ALLOWED', 'ALL'],
  live: Boolean(process.env.BENCH_LIVE),
  plugins: process.env.BENCH_PLUGIN ? [{}] : [],
  resolvers: { Invoice: { title: ({ number, date }) => `${number} of ${date}` } },
};
