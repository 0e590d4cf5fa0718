import type { GraphiQLOptions } from 'graphql-yoga';

const RENDER = 'YogaGraphiQL.renderYogaGraphiQL';

/**
 * Signs the page in with the token in a link's fragment, which browsers send to no server. Such a page keeps
 * its state apart from the browser's other tabs, which may be signed in as other users.
 */
const RENDER_SIGNED_IN = `((root, options) => {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const [token, user] = ['token', 'user'].map((name) => {
    if (fragment.has(name)) sessionStorage.setItem('rowgate-' + name, fragment.get(name));
    return sessionStorage.getItem('rowgate-' + name);
  });
  history.replaceState(null, '', location.pathname + location.search);
  addEventListener('hashchange', () => location.reload());
  if (fragment.has('token')) sessionStorage.removeItem('graphiql:tabState');
  if (token) Object.defineProperty(window, 'localStorage', { value: sessionStorage });
  if (user) document.title = user + ' · Rowgate';
  const signedIn = token && { additionalHeaders: { authorization: 'Bearer ' + token }, title: user ?? 'Rowgate' };
  ${RENDER}(root, { ...options, ...signedIn });
})`;

export const graphiqlOptions = (examples: readonly string[] = []): GraphiQLOptions => ({
  title: 'Rowgate',
  defaultTabs: examples.length > 0 ? examples.map((query) => ({ query })) : undefined,
});

/** The page carries its own scripts, so it works offline. They are large, and are loaded on first use. */
export async function renderGraphiQL(options?: GraphiQLOptions): Promise<string> {
  const page = (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options);
  const call = page.lastIndexOf(`${RENDER}(`);
  return page.slice(0, call) + RENDER_SIGNED_IN + page.slice(call + RENDER.length);
}
