import type { GraphiQLOptions } from 'graphql-yoga';

/**
 * Signs the page in with the token in a link's fragment, which browsers send to no server. Tabs are kept in
 * memory only, or two users' pages would share their headers through the browser's storage.
 */
const SIGN_IN = `<script>
  (() => {
    const fragment = new URLSearchParams(location.hash.slice(1));
    if (fragment.has('token')) sessionStorage.setItem('rowgate-token', fragment.get('token'));
    if (fragment.has('user')) sessionStorage.setItem('rowgate-user', fragment.get('user'));
    history.replaceState(null, '', location.pathname + location.search);
    addEventListener('hashchange', () => location.reload());
    const [token, user] = ['token', 'user'].map((name) => sessionStorage.getItem('rowgate-' + name));
    const render = YogaGraphiQL.renderYogaGraphiQL;
    const signedIn = { additionalHeaders: { authorization: 'Bearer ' + token }, title: user ?? 'Rowgate' };
    if (user) document.title = user + ' · Rowgate';
    window.renderSignedIn = (root, options) => render(root, { ...options, ...(token && signedIn) });
  })();
</script>`;

export const graphiqlOptions = (examples: readonly string[] = []): GraphiQLOptions => ({
  title: 'Rowgate',
  defaultTabs: examples.length > 0 ? examples.map((query) => ({ query })) : undefined,
});

/** The page carries its own scripts, so it works offline. They are large, and are loaded on first use. */
export async function renderGraphiQL(options?: GraphiQLOptions): Promise<string> {
  const page = (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options);
  const call = page.lastIndexOf('YogaGraphiQL.renderYogaGraphiQL(');
  const script = page.lastIndexOf('<script', call);
  return (
    page.slice(0, script) + SIGN_IN + page.slice(script).replace('YogaGraphiQL.renderYogaGraphiQL(', 'renderSignedIn(')
  );
}
