export default {
  modes: ['ALLOWED', 'ALL'],
  plugins: process.env.BENCH_PLUGIN ? [{}] : [],
  resolvers: { Invoice: { title: ({ number, date }) => `${number} of ${date}` } },
};
