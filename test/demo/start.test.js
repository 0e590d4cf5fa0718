import { expect, test } from 'vitest';
import { examples } from '../../demo/examples.ts';
import { post } from '../support/client.js';
import { eventually, listenOn, TRANSPORTS } from '../support/listeners.js';
import { startDemo } from './start-demo.js';

const named = (name) => examples.find((example) => example.includes(` ${name} {`));

test("the demo's links and examples show what the README promises", async () => {
  const signIn = startDemo();
  const run = async (user, query) => {
    const { link, authorization } = await signIn(user);
    return (await post(link, query, { authorization })).json();
  };

  const [north, south] = [(await run('North', examples[0])).data, (await run('South', examples[0])).data];
  expect([north, south].map(({ invoices }) => invoices[0].number)).toEqual(['N-001', 'S-001']);
  expect(north.product).toEqual({ name: 'Bench lathe', purchasePrice: null, _hidden: ['purchasePrice'] });
  expect(north.invoices[2].counterparty._display).toBe('<Object not found> (Counterparty:3)');
  expect(await run('North', examples[1])).toMatchObject({
    data: null,
    errors: [{ extensions: { code: 'ACCESS_DENIED' } }, {}],
  });
  expect((await run('Accountant', examples.at(-1))).data).toEqual({
    updateCounterparty: { creditLimit: '10000', _can: { updateFields: ['creditLimit'] } },
  });
  expect((await run('North', examples.at(-1))).errors[0].extensions.field).toBe('creditLimit');
  for (const example of examples.filter((each) => each !== named('Live')))
    expect((await run('Administrator', example)).errors).toBeUndefined();
});

test.each(TRANSPORTS)('the live example shows a posting over $transport', async ({ connect }) => {
  const signIn = startDemo();
  const [accountant, north] = [await signIn('Accountant'), await signIn('North')];
  const url = new URL('/graphql', accountant.link).href;
  const listener = listenOn(connect(url, { authorization: accountant.authorization }), named('Live'));
  const posted = () =>
    listener.answers
      .at(-1)
      ?.invoices.filter((each) => each.posted)
      .map((each) => each.number);
  await eventually(() => expect(posted()).toEqual([]));
  await post(url, named('Post'), { authorization: north.authorization });
  await eventually(() => expect(posted()).toEqual(['N-002']));
});
